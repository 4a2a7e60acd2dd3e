/* The host's end of Modbus, by the family's map. */
#include "ctl/host/host.h"

enum { MOST_BITS = 1920, MOST_WORDS = 120 };

/* Its data is in host->master afterwards. */
static bool ask(struct host *host, struct master_request *request, struct error *error)
{
	struct modbus_master *master = &host->master;

	request->station = (uint8_t)host->station;
	request->attempts = (uint8_t)host->attempts;
	master->request = *request;
	master->finder.framing = host->protocol == &host_modbus_tcp ? FRAMING_TCP
				 : host->protocol->is_text	    ? FRAMING_ASCII
								    : FRAMING_RTU;
	master->timeout_ns = host->timeout_ns;
	master->character_ns = host->character_ns;
	master->accepts_defeat = true;
	host->unreachable = !host_ask_modbus(host, error);
	if (host->unreachable)
		return false;
	if (modbus_master_explain(master, error))
		return true;
	if (master->request.result == REQUEST_EXCEPTION)
		return FAIL(error, "the controller refuses with exception %u: %s", master->request.exception,
			    modbus_exception_name(master->request.exception));
	host->unreachable = !modbus_master_has_reached(master);
	if (host->unreachable && !master->finder.heard_itself)
		error_set(error, "%s; check the wiring, protocol, station, speed and format", error->text);
	return false;
}

/* A run of cells in one table. */
struct block {
	bool bits, writable;
	uint16_t address, count;
};

/* The start of the range, in a table of its own kind; a writable one if it is in two. */
static bool find_block(const struct host *host, struct range range, struct block *block, struct error *error)
{
	const struct modbus_map *map = &host->family->modbus;

	*block = (struct block){ .bits = area_holds_bits(range.area) };
	for (const struct modbus_span *span = map->spans; span < map->spans + map->span_count && !block->writable;
	     span++) {
		const unsigned tables = span->tables & (block->bits ? MODBUS_ANY_BITS : MODBUS_ANY_REGISTERS);

		if (!tables || span->area != range.area || range.index < span->index ||
		    range.index >= span->index + span->count)
			continue;
		block->writable = tables & (MODBUS_COILS | MODBUS_HOLDING_REGISTERS);
		block->address = (uint16_t)(span->start + range.index - span->index);
		block->count = (uint16_t)MIN_OF(range.count, span->index + span->count - range.index);
	}
	return block->count || host_cannot_reach(host, range, error);
}

static bool read_block(struct host *host, const struct block *block, uint16_t *cells, struct error *error)
{
	static const uint8_t functions[2][2] = { { FUNCTION_READ_INPUT_REGISTERS, FUNCTION_READ_HOLDING_REGISTERS },
						 { FUNCTION_READ_DISCRETE_INPUTS, FUNCTION_READ_COILS } };
	struct master_request request = { .function = functions[block->bits][block->writable],
					  .address = block->address,
					  .count = block->count };

	if (!ask(host, &request, error))
		return false;
	for (uint32_t n = 0; n < block->count; n++)
		cells[n] = modbus_request_item(&host->master.request, n);
	return true;
}

static bool write_block(struct host *host, const struct block *block, const uint16_t *cells, struct error *error)
{
	struct master_request request = { .function = modbus_write_function(block->bits, block->count == 1),
					  .address = block->address,
					  .count = block->count };

	if (!block->writable)
		return FAIL(error, "Modbus cannot write to discrete inputs or input registers");
	modbus_request_put_items(&request, cells);
	return ask(host, &request, error);
}

static struct range rest_of(struct range range, uint32_t done)
{
	return (struct range){ range.area, (uint16_t)(range.index + done), (uint16_t)(range.count - done) };
}

static bool read_cells(struct host *host, struct range range, uint16_t *cells, struct error *error)
{
	struct block block;

	for (uint32_t done = 0; done < range.count; done += block.count) {
		if (!find_block(host, rest_of(range, done), &block, error) ||
		    !read_block(host, &block, cells + done, error))
			return false;
	}
	return true;
}

static bool write_cells(struct host *host, struct range range, const uint16_t *cells, struct error *error)
{
	struct block block;

	for (uint32_t done = 0; done < range.count; done += block.count) {
		if (!find_block(host, rest_of(range, done), &block, error) ||
		    !write_block(host, &block, cells + done, error))
			return false;
	}
	return true;
}

static bool status(struct host *host, struct buffer *out, struct error *error)
{
	if (!ask(host, &(struct master_request){ .function = FUNCTION_REPORT_IDENTITY }, error))
		return false;
	buffer_add_text(out, "identity:");
	for (size_t i = MODBUS_COUNTED_HEAD_SIZE; i < host->master.reply_size; i++)
		buffer_format(out, " %02X", host->master.reply[i]);
	buffer_add_char(out, '\n');
	return true;
}

#define HOST_MODBUS(protocol, text) \
	{ \
		.served = &(protocol), .family = "modicon", .is_modbus = true, .is_text = (text), \
		.most_bits = MOST_BITS, .most_words = MOST_WORDS, .read = read_cells, .write = write_cells, \
		.status = status \
	}

const struct host_protocol host_modbus_tcp = HOST_MODBUS(protocol_modbus_tcp, false);
const struct host_protocol host_modbus_rtu = HOST_MODBUS(protocol_modbus_rtu, false);
const struct host_protocol host_modbus_ascii = HOST_MODBUS(protocol_modbus_ascii, true);
