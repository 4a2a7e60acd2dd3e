#include "core/host/exposure.h"

const struct host_command_words host_commands[COMMAND_COUNT] = {
	[COMMAND_RUN] = { "run", "run" },
	[COMMAND_STOP] = { "stop", "stop" },
	[COMMAND_CLOCK] = { "clock", "set the clock" },
	[COMMAND_FORCE] = { "force", "change forces" },
	[COMMAND_PROGRAM] = { "program", "change the program or its protection" },
	[COMMAND_STATION] = { "station", "change the station" },
	[COMMAND_PRESETS] = { "presets", "confirm or restore presets" },
	[COMMAND_ERRORS] = { "errors", "clear errors" },
	[COMMAND_CLEAR] = { NULL, "clear memory" },
	[COMMAND_LISTEN_ONLY] = { NULL, "listen only" },
};
