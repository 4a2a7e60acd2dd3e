#include "view/pins.h"

#include <stdio.h>
#include <string.h>

/* The families' man pages say what the pins do. An output that only repeats its input has no name. */
static const struct pins {
	const char *instructions; /* their names, each between bars */
	const char *inputs[NODE_MAX_WIRES], *outputs[NODE_MAX_WIRES];
} table[] = {
	/* GE */
	{ "|on timer|off timer|", .inputs = { "run", "reset" } },
	{ "|up counter|down counter|", .inputs = { "count", "reset" } },
	/* IDEC */
	{ "|adding counter|", .inputs = { "reset", "count" } },
	{ "|dual pulse counter|", .inputs = { "preset", "up", "down" } },
	{ "|directed counter|", .inputs = { "preset", "count", "up" } },
	{ "|shift register|", .inputs = { "reset", "shift", "data" } },
	/* Modicon */
	{ "|UCTR|DCTR|", { "count", "enable" }, { "done", "not done" } },
	{ "|T1.0|T0.1|T.01|T1MS|", { "run", "enable" }, { "done", "not done" } },
	{ "|ADD|", { "run" }, { "over" } },
	{ "|SUB|", { "run" }, { ">", "=", "<" } },
	{ "|MUL|BLKM|AND|OR|XOR|COMP|STAT|", .inputs = { "run" } },
	{ "|DIV|", { "run", "decimal" }, { "done", "over", "by 0" } },
	{ "|CKSM|", { "run", "mode 1", "mode 2" }, { "done", "error" } },
	{ "|EMTH|", { "run", "option" }, { "done", "flag 1", "flag 2" } },
	{ "|R>T|T>R|T>T|", { "run", "hold", "reset" }, { NULL, "end" } },
	{ "|BLKT|TBLK|", { "run", "hold", "reset" }, { "done", "error" } },
	{ "|FIN|FOUT|", { "run" }, { NULL, "full", "empty" } },
	{ "|SRCH|", { "run", "next" }, { NULL, "found" } },
	{ "|BROT|", { "run", "left", "rotate" }, { NULL, "bit" } },
	{ "|CMPR|", { "run", "restart" }, { NULL, "differs", "bit" } },
	{ "|MBIT|", { "run", "bit", "advance" }, { NULL, "bit", "beyond" } },
	{ "|SENS|", { "run", "advance", "reset" }, { NULL, "bit", "beyond" } },
	{ "|JSR|", { "call" }, { NULL, "error" } },
	{ "|SCIF|", { "run", "step", "reset" }, { NULL, "end/match", "beyond" } },
	{ "|COMM|", { "start", NULL, "abort" }, { "active", "error", "done" } },
	{ "|XMIT|", { "start", "abort" }, { "active", "error", "done" } },
	{ "|PID2|", { "auto", "track", "reverse" }, { "error", "high", "low" } },
	{ "|CTIF|", { "run" }, { NULL, "error" } },
};

static const struct pins *find(const struct instruction *instruction)
{
	char key[64];

	if (instruction->inputs < 2)
		return NULL;
	snprintf(key, sizeof(key), "|%s|", instruction->name);
	for (size_t i = 0; i < COUNT_OF(table); i++) {
		if (strstr(table[i].instructions, key))
			return &table[i];
	}
	return NULL;
}

void pins_name(const struct instruction *instruction, const char **inputs, const char **outputs)
{
	const struct pins *pins = find(instruction);

	for (size_t i = 0; i < NODE_MAX_WIRES; i++) {
		inputs[i] = pins && pins->inputs[i] ? pins->inputs[i] : "";
		outputs[i] = pins && pins->outputs[i] ? pins->outputs[i] : "";
	}
}

bool pins_row(const struct ladder_item *item, const struct ladder_port *ports, uint32_t pin, uint32_t *row)
{
	const bool is_placed = item->node->row;

	*row = is_placed ? item->row + pin : ports[pin].row;
	return is_placed ? pin < item->span : ports[pin].signal != SIGNAL_NONE;
}
