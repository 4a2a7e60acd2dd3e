#include "config/config.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "data/retained.h"
#include "family/families.h"
#include "logic/program.h"
#include "store/store.h"
#include "util/checksum.h"
#include "util/control.h"
#include "util/file.h"
#include "util/number.h"

static const struct setting top_settings[] = {
	{ "program", SETTING_PATH, .offset = offsetof(struct config, program) },
	{ "family", SETTING_TEXT, .offset = offsetof(struct config, family_name) },
	{ "dialect", SETTING_TEXT, .offset = offsetof(struct config, dialect) },
	{ "socket", SETTING_PATH, .offset = offsetof(struct config, socket) },
	{ "state_dir", SETTING_PATH, .offset = offsetof(struct config, state_dir) },
	{ "plant", SETTING_PATH, .offset = offsetof(struct config, plant_path) },
	{ "scan", SETTING_GROUP, .offset = offsetof(struct config, scan_group) },
	{ "retain", SETTING_GROUP, .offset = offsetof(struct config, retain_group) },
	{ "io", SETTING_LIST, .offset = offsetof(struct config, io) },
	{ "panel", SETTING_GROUP, .offset = offsetof(struct config, panel) },
	{ "ports", SETTING_LIST, .offset = offsetof(struct config, ports) },
	{ 0 },
};

static const char *const realtime_choices[] = {
	[REALTIME_TRY] = "try", [REALTIME_REQUIRE] = "require", [REALTIME_OFF] = "off", NULL
};

static const struct setting scan_settings[] = {
	{ "period", SETTING_DURATION, offsetof(struct scan_config, period_ns), .min = PERIOD_SHORTEST_NS,
	  .max = PERIOD_LONGEST_NS },
	{ "watchdog", SETTING_DURATION, offsetof(struct scan_config, watchdog_ns), .min = NS_PER_MS,
	  .max = 10 * NS_PER_S },
	{ "priority", SETTING_INTEGER, offsetof(struct scan_config, priority), .min = 1, .max = 99 },
	{ "cpu", SETTING_INTEGER, offsetof(struct scan_config, cpu), .min = 0, .max = 1023 },
	{ "realtime", SETTING_CHOICE, offsetof(struct scan_config, realtime), .choices = realtime_choices },
	{ "engine", SETTING_CHOICE, offsetof(struct scan_config, engine), .choices = engine_names },
	{ 0 },
};

static const struct setting retain_settings[] = {
	{ "interval", SETTING_DURATION, offsetof(struct retain_config, interval_ns), .min = NS_PER_MS,
	  .max = 86400 * NS_PER_S },
	{ "ranges", SETTING_LIST, .offset = offsetof(struct retain_config, range_texts) },
	{ "power_fail", SETTING_TEXT, .offset = offsetof(struct retain_config, power_fail_text) },
	{ 0 },
};

/* One folder for each program file, so that two trials do not share their counts. */
static const char *user_state_dir(struct config *config)
{
	const char *state_home = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
	char *whole = realpath(config->program, NULL);
	const char *identity = whole ? whole : config->program;
	char *base = state_home && state_home[0] == '/' ? alloc_format("%s/rungd", state_home)
		     : home && access(home, W_OK) == 0	? alloc_format("%s/.local/state/rungd", home)
							: file_beside(control_user_socket(), "state");
	char *folder = alloc_format("%s/%.100s-%08" PRIx32, base, file_base_name(identity),
				    checksum_crc32(identity, strlen(identity)));
	const char *kept = arena_string(&config->settings.arena, folder);

	free(folder);
	free(base);
	free(whole);
	return kept;
}

static void choose_places(struct config *config, const struct overrides *overrides, bool has_file)
{
	const bool is_service = has_file && (geteuid() == 0 || access(STORE_SYSTEM_FOLDER, W_OK) == 0);

	if (overrides->socket)
		config->socket = overrides->socket;
	if (overrides->state_dir)
		config->state_dir = overrides->state_dir;
	if (!config->socket)
		config->socket = is_service ? CONTROL_SYSTEM_SOCKET : control_user_socket();
	if (!config->state_dir)
		config->state_dir = is_service ? STORE_SYSTEM_FOLDER : user_state_dir(config);
}

static void choose_family(struct config *config, const struct overrides *overrides, const config_setting_t *root)
{
	const char *name = overrides->family ? overrides->family : config->family_name;
	struct error error;

	config->family = name ? family_named(name, &error) : family_of_file(config->program, &error);
	if (!config->family)
		report_error(config->settings.report, settings_line(root, name ? "family" : "program"), "%s: %s",
			     file_base_name(config->program), error.text);
	if (overrides->dialect)
		config->dialect = overrides->dialect;
	if (!family_check_dialect(config->family, config->dialect, &error)) {
		report_error(config->settings.report, settings_line(root, "dialect"), "%s", error.text);
		config->dialect = NULL;
	}
}

static void load_plant(struct config *config, const config_setting_t *root)
{
	struct report own = { .file = config->plant_path };

	/* Else a model's sensors could move a real machine. */
	if (settings_length(config->io) || settings_length(config->panel)) {
		report_error(config->settings.report, settings_line(root, "plant"),
			     "a plant stands in for the hardware, so it cannot go with 'io' or 'panel'");
		return;
	}
	config->plant = plant_load(config->plant_path, config->scan.engine, &own);
	plant_pass_findings_on(&own, settings_line(root, "plant"), config->settings.report);
	report_free(&own);
}

bool config_open(struct config *config, const struct overrides *overrides, struct report *report)
{
	const char *path = overrides->config ? overrides->config : overrides->program ? NULL : CONFIG_SYSTEM_PATH;
	struct settings *settings = &config->settings;

	*config = (struct config){
		.scan = { .watchdog_ns = 250 * NS_PER_MS, .priority = 80, .cpu = -1 },
		.retain.interval_ns = 10 * NS_PER_S,
	};
	report->file = path ? path : "rungd";
	if (!settings_open(settings, path, report))
		return false;

	const config_setting_t *root = config_root_setting(&settings->config);
	settings_read(settings, root, &(struct setting_table){ top_settings, config }, 1);
	settings_read(settings, config->scan_group, &(struct setting_table){ scan_settings, &config->scan }, 1);
	settings_read(settings, config->retain_group, &(struct setting_table){ retain_settings, &config->retain }, 1);
	if (overrides->program)
		config->program = overrides->program;
	if (!config->program)
		return SETTINGS_FAIL(settings, root, "program", "no program is named; add program = \"main.xc\";");
	choose_family(config, overrides, root);
	choose_places(config, overrides, path != NULL);
	if (overrides->plant)
		config->plant_path = overrides->plant;
	if (config->plant_path)
		load_plant(config, root);
	return report->errors == 0;
}

static void add_range(struct retention *places, const struct address *first, uint32_t cells)
{
	*APPEND(places->ranges, places->range_count) = (struct range){ first->area, first->index, (uint16_t)cells };
}

static bool keep_located(struct walk *walk, const struct place *place)
{
	const struct address *address = &place->address;

	if (!address_is_variable(address) && !type_is_compound(place->type))
		add_range(walk->context, address, address_width(address));
	return !address_is_variable(address) || place->type->inner_flags & SYMBOL_LOCATED;
}

/* A variable of any type, or a range of an array's elements. */
static bool retain_variables(const struct family *family, const struct tags *tags, const char *text,
			     struct retention *places, struct error *error)
{
	struct walk walk = { .variables = tags->variables, .visit = keep_located, .context = places };
	struct place place = { 0 };
	struct type elements = { .kind = TYPE_ARRAY, .low = 1 };
	uint32_t count = 0;

	if (!strstr(text, "..")) {
		if (!path_resolve(&(struct path_context){ .variables = tags->variables }, text, &place, error))
			return false;
	} else if (address_parse_range(family, tags, text, &place.address, &count, error)) {
		elements.base = place.address.type;
		elements.high = count;
		type_lay_out(&elements, NULL);
		place.type = &elements;
	} else {
		return false;
	}
	if (!address_check_writable(family, &place.address, NULL) || place.flags & SYMBOL_TEMPORARY)
		return FAIL(error, "%s cannot be retained: it is a constant, a pointer or a temporary", text);
	place.flags |= SYMBOL_RETAIN;
	retained_add(tags->variables, &place);
	path_walk(&walk, &place);
	buffer_free(&walk.path);
	return true;
}

static bool resolve_range(const struct config *config, const struct tags *tags, const char *text,
			  struct retention *places, struct error *error)
{
	struct address first;
	uint32_t count = 0;

	if (tags && tags->variables && *text != '%')
		return retain_variables(config->family, tags, text, places, error);
	if (!address_parse_range(config->family, tags, text, &first, &count, error))
		return false;

	struct address last = address_plus(first, count - 1);
	add_range(places, &first, last.index + address_width(&last) - first.index);
	/* A timer or counter is its contact and its value. */
	if (address_to_value(config->family, &first) && address_to_value(config->family, &last))
		add_range(places, &first, last.index + address_width(&last) - first.index);
	return true;
}

void config_resolve(const struct config *config, struct settings *settings, const struct tags *tags,
		    struct retention *places)
{
	const struct retain_config *retain = &config->retain;
	const uint32_t line = settings_line(config->retain_group, "power_fail");
	struct error error;

	*places = (struct retention){ 0 };
	if (retain->range_texts)
		places->ranges = alloc_zeroed(1, sizeof(*places->ranges));
	for (int i = 0; i < settings_length(retain->range_texts) && !report_is_full(settings->report); i++) {
		const char *text = settings_text_at(settings, retain->range_texts, i);

		if (text && !resolve_range(config, tags, text, places, &error))
			report_error(settings->report, settings_line(retain->range_texts, NULL), "ranges: %s",
				     error.text);
	}
	if (!retain->power_fail_text)
		return;
	if (!address_parse(config->family, tags, retain->power_fail_text, &places->power_fail, &error))
		report_error(settings->report, line, "power_fail: %s", error.text);
	else if (places->power_fail.view != VIEW_BIT)
		report_error(settings->report, line, "power_fail: %s is not a bit", retain->power_fail_text);
}

void config_link_plant(const struct config *config, const struct program *program, struct report *report,
		       struct plant_links *links)
{
	struct error error;

	if (!plant_link(config->plant, program, NULL, links, &error))
		report_error(report, settings_line(config_root_setting(&config->settings.config), "plant"), "%s",
			     error.text);
}

void config_close(struct config *config)
{
	exposures_empty(&config->exposures);
	plant_destroy(config->plant);
	free(config->retain.places.ranges);
	settings_close(&config->settings);
}
