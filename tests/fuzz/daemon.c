/* A daemon without threads, for the targets that send it requests. */
#include <stdlib.h>

#include "daemon/control/request.h"
#include "daemon/field/field.h"
#include "daemon/keeper.h"
#include "daemon/port/ports.h"
#include "fuzz.h"

/* The linker sends these calls here: there is no thread to wait for, and the board is not ours to look at. */
bool skip_flush(struct keeper *keeper, struct error *error) __asm__("__wrap_keeper_flush");
void skip_sleep(int64_t deadline_ns) __asm__("__wrap_clock_sleep_until");
void skip_board(struct field *field, json_t *reply) __asm__("__wrap_field_describe");

bool skip_flush(struct keeper *keeper, struct error *error)
{
	(void)keeper;
	(void)error;
	return true;
}

void skip_sleep(int64_t deadline_ns)
{
	(void)deadline_ns;
}

void skip_board(struct field *field, json_t *reply)
{
	(void)field;
	(void)reply;
}

struct daemon *sample_daemon(struct plc *plc)
{
	struct daemon *daemon = alloc_zeroed(1, sizeof(*daemon));
	const struct overrides overrides = {
		.program = "/dev/null", .family = plc->family->name, .socket = "unused", .state_dir = "unused"
	};
	struct config *config = &daemon->config;

	json_object_seed(1);
	config_open(config, &overrides, &daemon->config_report);
	daemon->ports = ports_configure(&config->settings, NULL);
	daemon->field = field_configure(&config->settings, NULL, NULL, plc->family, NULL);
	REQUIRE(daemon->config_report.errors == 0);
	controller_init(&daemon->controller, config);
	daemon->controller.plc = plc;
	daemon->controller.field = daemon->field;
	history_add(&daemon->controller.history, ORIGIN_CONFIGURED, plc->program->name, "fuzz", plc->program->source);
	daemon->controller.keeper = keeper_create(&daemon->controller, &daemon->store, &config->retain);
	return daemon;
}

void sample_daemon_destroy(struct daemon *daemon)
{
	daemon->controller.plc = NULL;
	daemon_destroy(daemon);
	free(daemon);
}
