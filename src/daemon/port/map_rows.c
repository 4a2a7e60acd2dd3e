/* The Modbus maps in force, as rows for the control socket. */
#include "daemon/port/port.h"
#include "util/control.h"

struct page {
	const struct port *port;
	json_t *rows;
	uint32_t *to_skip;
};

static bool is_on_page(const struct page *page)
{
	if (!*page->to_skip)
		return json_array_size(page->rows) <= PORT_MAP_PAGE;
	--*page->to_skip;
	return false;
}

static const char *writable_word(const struct port *port, enum modbus_table table, const struct address *first,
				 uint32_t count)
{
	static const char *const words[] = { [COVERS_NOTHING] = "no", [COVERS_PART] = "partly", [COVERS_ALL] = "yes" };
	const struct exposure *exposure = port->writing.exposure;

	if (port->config.read_only || !(table & (MODBUS_COILS | MODBUS_HOLDING_REGISTERS)) ||
	    first->flags & ADDRESS_READ_ONLY)
		return words[COVERS_NOTHING];
	return words[exposure->has_list ? permit_coverage(&exposure->permit, address_extent(first, count))
					: COVERS_ALL];
}

static json_t *add_row(const struct page *page, enum modbus_table table, uint32_t start, uint32_t count,
		       const char *name, const char *type)
{
	json_t *row = json_pack("{s:o, s:s, s:i, s:i, s:o, s:s}", "port", json_text(page->port->config.name), "table",
				map_table_name(table), "start", (int)start, "count", (int)count, "name",
				json_text(name), "type", type);

	json_array_append_new(page->rows, row);
	return row;
}

static void add_text(json_t *row, const char *key, const char *text)
{
	if (*text)
		json_object_set_new(row, key, json_text(text));
}

static void add_value(const struct page *page, const struct family *family, const struct mapped_value *value)
{
	const struct address *address = &value->address;
	json_t *row = add_row(page, value->table, value->start, value->count, value->name, mapped_type_name(value));
	const char *writable = writable_word(page->port, value->table, address, 1);
	struct limits limits = permit_limits(&page->port->writing.exposure->permit, address);

	if (!address_is_variable(address))
		add_text(row, "address", address_format(family, address).text);
	if (value->count > 1 && value->held != VIEW_TEXT)
		add_text(row, "word_order", value->is_low_first ? "low-first" : "high-first");
	add_text(row, "unit", mapped_unit_name(value));
	add_text(row, "writable", writable);
	if (value->unit_ns == NS_PER_MS)
		limits = (struct limits){ 1000 * limits.min, 1000 * limits.max };
	if (*writable != 'n')
		limits_to_json(row, limits);
	add_text(row, "comment", value->comment);
}

static void add_span(const struct page *page, const struct family *family, enum modbus_table table,
		     const struct modbus_span *span)
{
	const struct area *area = span->area;
	const bool bits = table & MODBUS_ANY_BITS;
	const struct address first = address_at(area, span->index);
	const uint32_t cells = span->count * (area_holds_bits(area) && !bits ? 16U : 1U);
	const uint32_t items = cells / area_item_width(area);
	const struct address last = address_plus(first, items - 1);
	struct buffer range = { 0 };

	buffer_format(&range, "%s..%s", address_format(family, &first).text, address_format(family, &last).text);

	json_t *row = add_row(page, table, span->start, span->count, buffer_text(&range),
			      view_name(area_holds_bits(area) && !bits ? VIEW_U16 : area->view));
	add_text(row, "address", buffer_text(&range));
	if (area->flags & AREA_SERVED_HIGH_FIRST)
		add_text(row, "word_order", "high-first");
	add_text(row, "writable", writable_word(page->port, table, &first, items));
	buffer_free(&range);
}

void port_list_map(const struct port *port, uint32_t *to_skip, json_t *rows)
{
	const struct page page = { port, rows, to_skip };
	const struct exposure *exposure = port->writing.exposure;
	const struct family *family = port->controller->plc->family;

	for (uint32_t i = 0; i < exposure->map.count; i++) {
		if (is_on_page(&page))
			add_value(&page, family, &exposure->map.values[i]);
	}
	for (unsigned table = 1; !exposure->has_map && table < 1U << MAP_TABLES; table <<= 1) {
		for (size_t i = 0; i < family->modbus.span_count; i++) {
			if (family->modbus.spans[i].tables & table && is_on_page(&page))
				add_span(&page, family, (enum modbus_table)table, &family->modbus.spans[i]);
		}
	}
}
