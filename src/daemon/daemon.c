#include "daemon/daemon.h"

#include <stdlib.h>

#include "daemon/control/server.h"
#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/port/ports.h"
#include "daemon/realtime.h"
#include "daemon/rebinding.h"
#include "daemon/recorders.h"
#include "family/families.h"
#include "family/review.h"
#include "util/clock.h"
#include "util/log.h"

static bool compile_configured(struct daemon *daemon)
{
	struct report report = { .file = daemon->config.program };

	daemon->program = family_load(report.file, daemon->config.family, daemon->config.dialect, &report);
	review_program(daemon->program, daemon->config.scan.period_ns, NULL, &report);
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

		daemon->ports = ports_configure(&config->settings, config->ports);
		daemon->field =
			bindings_read(config, &config->settings, tags, &config->retain.places, &config->exposures);
		if (tags && config->plant)
			config_link_plant(config, daemon->program, report, &config->plant->links);
	}
	report_print(report, stderr);
	return daemon->program && report->errors == 0;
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

/* The program that runs may be another than the configured one. If the plant does not fit it, it has a fault already.
 */
static void start_plant(struct daemon *daemon)
{
	struct plant *plant = daemon->config.plant;

	free(plant->links.items);
	plant_link(plant, daemon->controller.plc->program, NULL, &plant->links, NULL);
	daemon->scan.plant = plant;
	log_notice("the inputs come from the model in %s, not from a machine", daemon->config.plant_path);
}

bool daemon_start(struct daemon *daemon, struct error *error)
{
	struct controller *controller = &daemon->controller;
	const struct config *config = &daemon->config;

	daemon->started_ns = clock_now_ns();
	daemon->run_id = (uint64_t)clock_wall_ns() ^ (uint64_t)daemon->started_ns << 24;
	controller_init(controller, &daemon->config);
	controller->shelf = &daemon->store.shelf;
	daemon->scan.controller = controller;
	daemon->scan.config = &config->scan;
	daemon->scan.ports = daemon->ports;
	scan_update_zone(&daemon->scan);

	/* Whatever shows that another daemon is here comes before any pin is touched. */
	if (!control_server_prepare_folder(config->socket, error) ||
	    !store_open(&daemon->store, config->state_dir, config->family, error) ||
	    !(daemon->control = control_server_create(daemon, config->socket, error)) || !daemon_recover(daemon, error))
		return false;
	if (config->plant)
		start_plant(daemon);
	daemon->scan.field = controller->field = daemon->field;
	controller->keeper = keeper_create(controller, &daemon->store, &config->retain);
	return go_realtime(daemon, error) && field_open(daemon->field, controller, error) &&
	       ports_open(daemon->ports, controller, error) && scan_start(&daemon->scan, error) &&
	       keeper_start(controller->keeper, error) && control_server_start(daemon->control, error);
}

void daemon_destroy(struct daemon *daemon)
{
	struct plc *plc = daemon->controller.plc;

	control_server_destroy(daemon->control);
	scan_stop(&daemon->scan);
	while (daemon->controller.recorders)
		recorders_remove(&daemon->controller, daemon->controller.recorders);
	if (daemon->field)
		field_destroy(daemon->field);
	if (daemon->ports)
		ports_destroy(daemon->ports);
	if (!keeper_destroy(daemon->controller.keeper))
		log_error("the last retentive data could not be saved");
	store_close(&daemon->store);
	program_free(plc ? plc->program : daemon->program);
	plc_destroy(plc);
	history_clear(&daemon->controller.history);
	config_close(&daemon->config);
	report_free(&daemon->config_report);
}
