#include "daemon/daemon.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/control/server.h"
#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/port/ports.h"
#include "daemon/realtime.h"
#include "family/families.h"
#include "family/pace.h"
#include "logic/builder.h"
#include "store/payload.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"
#include "util/thread.h"

static bool compile_configured(struct daemon *daemon)
{
	struct report report = { .file = daemon->config.program };

	daemon->program = family_load(report.file, daemon->config.family, &report);
	pace_check(daemon->program, daemon->config.scan.period_ns, &report);
	report_print(&report, stderr);
	report_free(&report);
	return daemon->program != NULL;
}

bool daemon_configure(struct daemon *daemon, const struct overrides *overrides)
{
	struct config *config = &daemon->config;
	struct report *report = &daemon->config_report;

	config_open(config, overrides, report);
	if (config->family) {
		const struct tags *tags = compile_configured(daemon) ? &daemon->program->tags : NULL;

		config_resolve(config, tags);
		daemon->ports = ports_configure(&config->settings, config->ports);
		daemon->field = field_configure(&config->settings, config->io, config->panel, config->family, tags);
	}
	report_print(report, stderr);
	return daemon->program && report->errors == 0;
}

static void keep_superseded(const struct daemon *daemon, const struct stored_program *stored)
{
	char *path = alloc_format("%s/superseded.%s", daemon->store.folder, daemon->config.family->extensions[0]);
	struct error error;

	if (file_replace(path, stored->source, strlen(stored->source), &error))
		log_notice("%s has changed, so it replaces the loaded %s, which is kept as %s", daemon->config.program,
			   stored->name, path);
	else
		log_warning("%s has changed, so it replaces the loaded %s; %s", daemon->config.program, stored->name,
			    error.text);
	free(path);
}

/* Returns false if the loaded program should run but cannot. */
static bool prefer_loaded(struct daemon *daemon, struct buffer *payload)
{
	struct controller *controller = &daemon->controller;
	struct stored_program stored;

	if (!payload_get_program(payload, &stored) || !stored.source)
		return true;
	if (stored.configured_hash != controller->configured_hash) {
		keep_superseded(daemon, &stored);
		keeper_store_program(controller->keeper, &(struct buffer){ 0 });
		return true;
	}

	struct report report = { .file = stored.name };
	struct program *program = builder_compile(daemon->config.family, stored.name, stored.source, &report);
	pace_check(program, daemon->config.scan.period_ns, &report);
	if (program) {
		program_free(daemon->program);
		daemon->program = program;
		controller->runs_loaded_program = true;
		if (!generations_are_both_good(&daemon->store.program))
			keeper_store_program(controller->keeper, payload);
	}
	report_print(&report, stderr);
	report_free(&report);
	return program != NULL;
}

/* `*loss` names what was stored and is gone, if anything. */
static bool choose_program(struct daemon *daemon, const char **loss, struct error *error)
{
	struct buffer payload = { 0 };
	const enum generation_state state = generations_read(&daemon->store.program, &payload, error);

	daemon->controller.configured_hash = controller_hash(daemon->program->source);
	if (state == GENERATION_DAMAGED)
		keeper_store_program(daemon->controller.keeper, &(struct buffer){ 0 });
	if (state == GENERATION_DAMAGED || (state == GENERATION_GOOD && !prefer_loaded(daemon, &payload)))
		*loss = "the loaded program is damaged; load it again, or run the configured one";
	buffer_free(&payload);
	return state != GENERATION_UNUSABLE;
}

static struct plc *create_plc(struct daemon *daemon)
{
	const struct config *config = &daemon->config;
	struct plc *plc = plc_create(daemon->program);

	daemon->program = NULL;
	plc->configured_period_ns = config->scan.period_ns;
	plc->period_ns = program_period(plc->program, config->scan.period_ns);
	plc->health.watchdog_ns = config->scan.watchdog_ns;
	plc->configured_kept = config->retain.ranges;
	plc->configured_kept_count = config->retain.range_count;
	plc->now_ns = clock_now_ns();
	plc->local_ns = scan_time(&daemon->scan, plc->now_ns).local_ns;
	field_declare(daemon->field, plc);
	ports_declare(daemon->ports, plc);
	return plc;
}

static bool power_up(struct daemon *daemon, struct error *error)
{
	struct controller *controller = &daemon->controller;
	struct buffer payload = { 0 };
	const char *loss = NULL;

	if (!choose_program(daemon, &loss, error))
		return false;
	controller->program_hash = controller_hash(daemon->program->source);
	controller->plc = create_plc(daemon);

	struct snapshot *stored = alloc_zeroed(1, sizeof(*stored));
	const enum generation_state state = generations_read(&daemon->store.retained, &payload, error);
	const bool has_data = state == GENERATION_GOOD && payload_get_snapshot(&payload, daemon->config.family, stored);
	plc_power_up(controller->plc, has_data ? stored : NULL);
	if (state == GENERATION_DAMAGED)
		loss = "the retentive data is damaged; check the values, then run";
	if (loss)
		plc_fault(controller->plc, FAULT_STORED_DATA, loss, NULL);
	free(stored);
	buffer_free(&payload);
	return state != GENERATION_UNUSABLE;
}

static bool go_realtime(struct daemon *daemon, struct error *error)
{
	const struct scan_config *config = &daemon->config.scan;

	if (config->realtime == REALTIME_OFF)
		return true;
	if (realtime_is_allowed((int)config->priority, error)) {
		daemon->controller.priority = (int)config->priority;
		daemon->memory_is_locked = realtime_lock_memory(error);
	}
	if (daemon->memory_is_locked)
		return true;
	if (config->realtime == REALTIME_REQUIRE)
		return FAIL(error, "scan.realtime is \"require\", but there is %s", error->text);
	log_warning("%s; running anyway, without real-time guarantees", error->text);
	return true;
}

bool daemon_start(struct daemon *daemon, struct error *error)
{
	struct controller *controller = &daemon->controller;
	const struct config *config = &daemon->config;

	daemon->started_ns = clock_now_ns();
	thread_init_mutex(&controller->lock);
	pthread_mutex_init(&controller->program_lock, NULL);
	pthread_mutex_init(&controller->change_lock, NULL);
	controller->configured_path = config->program;
	daemon->scan.controller = controller;
	daemon->scan.config = &config->scan;
	daemon->scan.field = daemon->field;
	daemon->scan.ports = daemon->ports;
	scan_update_zone(&daemon->scan);

	/* Whatever shows that another daemon is here comes before any pin is touched. */
	if (!control_server_prepare_folder(config->socket, error) ||
	    !store_open(&daemon->store, config->state_dir, config->family, error) ||
	    !(daemon->control = control_server_create(daemon, config->socket, error)))
		return false;
	controller->keeper = keeper_create(controller, &daemon->store, &config->retain);
	return power_up(daemon, error) && go_realtime(daemon, error) && field_open(daemon->field, controller, error) &&
	       ports_open(daemon->ports, controller, error) && scan_start(&daemon->scan, error) &&
	       keeper_start(controller->keeper, error) && control_server_start(daemon->control, error);
}

void daemon_destroy(struct daemon *daemon)
{
	struct plc *plc = daemon->controller.plc;

	control_server_destroy(daemon->control);
	scan_stop(&daemon->scan);
	if (daemon->field)
		field_destroy(daemon->field);
	if (daemon->ports)
		ports_destroy(daemon->ports);
	if (!keeper_destroy(daemon->controller.keeper))
		log_error("the last retentive data could not be saved");
	store_close(&daemon->store);
	program_free(plc ? plc->program : daemon->program);
	plc_destroy(plc);
	config_close(&daemon->config);
	report_free(&daemon->config_report);
}
