/* The input is a byte that picks rungd-web, rungd-mqtt or rungd-opcua, then its config. */
#include <math.h>

#include "fuzz.h"
#include "gateway/mqtt/options.h"
#include "gateway/opcua/plan.h"
#include "gateway/users/users.h"
#include "gateway/web/options.h"

static const char *config_path; /* while a config is being read */

/* The linker sends file_read() here. A file that the config names is not opened: it holds its own name. */
bool read_named(const char *path, size_t limit, struct buffer *out, struct error *error) __asm__("__wrap_file_read");
bool read_real(const char *path, size_t limit, struct buffer *out, struct error *error) __asm__("__real_file_read");

bool read_named(const char *path, size_t limit, struct buffer *out, struct error *error)
{
	if (!config_path || path == config_path)
		return read_real(path, limit, out, error);
	if (strstr(path, "absent"))
		return FAIL(error, "there is no such file");

	const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
	buffer_add(out, name, strlen(name));
	return true;
}

static void read_web(struct report *report)
{
	struct web_config config;
	const bool is_valid = web_config_read(&config, config_path, &(struct web_choices){ 0 }, report);

	if (is_valid) {
		REQUIRE(config.password.size >= USER_LEAST_PASSWORD ||
			(!config.chosen.password_file && (!config.is_private || config.chosen.users_file)));
		REQUIRE(!config.certificate.size == !config.key.size);
		for (size_t i = 0; i < config.host_count; i++)
			REQUIRE(config.hosts[i]);
	}
	require_reasons(report, is_valid);
	web_config_free(&config);
}

static void read_mqtt(struct report *report)
{
	struct mqtt_options options;
	const bool is_valid = mqtt_options_read(&options, config_path, report);

	for (size_t i = 0; is_valid && i < options.tag_count; i++) {
		const struct mqtt_tag *tag = &options.tags[i];

		REQUIRE(mqtt_options_find(&options, tag->name) == tag && !strpbrk(tag->name, "+#"));
		REQUIRE(tag->min <= tag->max || (isnan(tag->min) && isnan(tag->max)));
	}
	REQUIRE(!is_valid || !strpbrk(options.discovery_prefix, "+#"));
	REQUIRE(!is_valid || !options.announces || options.tells_availability);
	require_reasons(report, is_valid);
	mqtt_options_free(&options);
}

static void check_plan(const struct program *program, const struct opcua_options *options)
{
	struct plan *plan = plan_create(program, "", options);

	for (const struct plan_node *node = plan->nodes; node < END_OF(plan->nodes, plan->node_count); node++) {
		const struct plan_node *parent = node->parent ? plan_find(plan, NODE_OBJECT, node->parent) : NULL;

		REQUIRE(plan_find(plan, node->kind, node->name) == node &&
			(!node->parent || (parent && parent < node)));
		REQUIRE(node->kind != NODE_VARIABLE || (node->count && node->first + node->count <= plan->value_count));
		REQUIRE(!node->is_writable || options->writable.count);
	}
	plan_destroy(plan);
}

/* Its lists are looked up in a ladder program and in one with variables. */
static void read_opcua(struct report *report)
{
	static struct fixture *samples[2];
	struct opcua_options options;
	const bool is_valid = opcua_options_read(&options, config_path, report);

	if (!samples[0]) {
		samples[0] = sample_controller(0);
		samples[1] = fixture_create(
			"iec",
			"TYPE belt : STRUCT speed : REAL; lanes : ARRAY[1..2] OF BOOL; END_STRUCT; END_TYPE\n"
			"PROGRAM main VAR start : BOOL; setpoint AT %MW4 : INT; side : (left, right); note : STRING;\n"
			"grid : ARRAY[1..2, 1..3] OF INT; belts : ARRAY[1..2] OF belt; END_VAR ; END_PROGRAM\n");
	}
	for (size_t i = 0; is_valid && i < COUNT_OF(samples); i++)
		check_plan(samples[i]->plc->program, &options);
	require_reasons(report, is_valid);
	opcua_options_free(&options);
}

void fuzz_gateway_config(struct reader *input, const char *variant)
{
	static void (*const readers[])(struct report *) = { read_web, read_mqtt, read_opcua };
	const uint64_t choice = take_number(input, 1);
	struct report report = { 0 };

	(void)variant;
	config_path = sample_file(input);
	readers[choice % COUNT_OF(readers)](&report);
	config_path = NULL;
}
