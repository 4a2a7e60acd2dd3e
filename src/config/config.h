/*
 * The command line and rungd.conf(5), checked and with every default filled in.
 * It reads files, but opens no device, port or state folder. It goes on after a mistake, so that one run reports as
 * many as it can. Its texts last until it is closed, and those of the overrides are borrowed.
 */
#ifndef RUNGD_CONFIG_CONFIG_H
#define RUNGD_CONFIG_CONFIG_H

#include "config/exposures.h"
#include "config/plant.h"
#include "data/address.h"
#include "logic/executable.h"
#include "util/settings.h"

#define CONFIG_SYSTEM_PATH SYSCONFDIR "/rungd/rungd.conf"

enum realtime { REALTIME_TRY, REALTIME_REQUIRE, REALTIME_OFF };

struct scan_config {
	int64_t period_ns; /* 0 leaves it to the program */
	int64_t watchdog_ns;
	int64_t priority;
	int64_t cpu; /* -1: any */
	enum realtime realtime;
	enum engine_kind engine;
};

/* The addresses of the `retain` group, under one program's tags. */
struct retention {
	struct range *ranges; /* owned; NULL: the family's defaults */
	uint32_t range_count;
	struct address power_fail; /* its area is NULL if there is none */
};

struct retain_config {
	int64_t interval_ns;
	const config_setting_t *range_texts;
	const char *power_fail_text;
	struct retention places; /* the running program's, so under the controller's lock */
};

/* What the command line says. Each that is not NULL wins over the file. */
struct overrides {
	const char *config, *program, *family, *dialect, *socket, *state_dir, *plant;
};

struct config {
	struct settings settings;
	const char *program, *family_name, *dialect, *socket, *state_dir;
	const struct family *family;
	const char *plant_path;
	struct plant *plant; /* NULL without one; its links are under the controller's lock */
	struct scan_config scan;
	struct retain_config retain;
	struct exposures exposures; /* under the running program's names */
	const config_setting_t *scan_group, *retain_group, *io, *panel, *ports;
};

/* Close it even if this fails. `family` is set if enough was right to go on and find more errors. */
bool config_open(struct config *config, const struct overrides *overrides, struct report *report);
/* Reads the addresses, which may be tags of the program. Errors go to the report of `settings`.
 * Variables that `ranges` names become retained, so the program must not be running. */
void config_resolve(const struct config *config, struct settings *settings, const struct tags *tags,
		    struct retention *places);
/* For a config that has a plant. An error goes to `report`, at the line of the key. */
void config_link_plant(const struct config *config, const struct program *program, struct report *report,
		       struct plant_links *links);
void config_close(struct config *config);

#endif
