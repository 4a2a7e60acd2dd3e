#include "config/plant.h"

#include <stdlib.h>
#include <string.h>

#include "config/entries.h"
#include "data/path.h"
#include "family/families.h"
#include "family/folder.h"

struct plant_link {
	struct address own, pin;
	bool feeds_pin;
	struct safe_value safe;
};

struct plant *plant_load(const char *path, enum engine_kind engine, struct report *report)
{
	struct program *program = family_load(path, family_named("iec", NULL), NULL, report);
	struct error error;

	if (program && !executable_make(program, engine, &error))
		report_error(report, 0, "%s", error.text);
	if (!program || !program->executable) {
		program_free(program);
		return NULL;
	}

	struct plant *plant = alloc_zeroed(1, sizeof(*plant));
	plant->plc = plc_create(program);
	plant_reset(plant);
	return plant;
}

void plant_pass_findings_on(const struct report *own, uint32_t line, struct report *report)
{
	for (uint32_t i = 0; i < own->count; i++) {
		struct finding finding = own->findings[i];

		finding.file = finding.file ? finding.file : (char *)own->file;
		finding.order = line;
		report_add(report, &finding);
	}
}

void plant_destroy(struct plant *plant)
{
	if (!plant)
		return;
	program_free(plant->plc->program);
	plc_destroy(plant->plc);
	free(plant->links.items);
	free(plant);
}

void plant_reset(struct plant *plant)
{
	plant->plc->now_ns = 0;
	plc_power_up(plant->plc, NULL);
}

struct linker {
	const struct program *program;
	const struct bound_ranges *bound;
	struct plant_links *links;
	struct error error;
	const struct symbol *culprit;
};

static bool link_port(struct linker *linker, const struct place *port)
{
	const struct family *family = linker->program->family;
	const char *name = port->symbol->name;
	const bool is_array = port->type->kind == TYPE_ARRAY, feeds_pin = port->symbol->flags & SYMBOL_OUTPUT;
	const struct type *type = is_array ? port->type->base : port->type;
	const uint32_t count = is_array ? type_length(port->type) : 1;
	struct address pin;
	uint32_t unused = 0;

	if (type_is_compound(type) || type_is_text(type) || type->kind == TYPE_POINTER)
		return FAIL(&linker->error, "'%s' must be a BOOL, a number or an array of such", name);
	if (!address_parse_range(family, &linker->program->tags, name, &pin, &unused, &linker->error) ||
	    (feeds_pin && !address_check_writable(family, &pin, &linker->error)))
		return FAIL(&linker->error, "'%s' does not fit the controller's program: %s", name, linker->error.text);
	if (pin.view == VIEW_TEXT || (pin.view == VIEW_BIT) != (type->kind == TYPE_BOOL))
		return FAIL(&linker->error, "'%s' is of type %s here, but %s in the controller", name,
			    type_format(type).text,
			    pin.view == VIEW_TEXT  ? "a text"
			    : pin.view == VIEW_BIT ? "a bit"
						   : "a number");
	if (count > address_room(&pin))
		return FAIL(&linker->error, "the controller has room for only %u from '%s' on", address_room(&pin),
			    name);
	if (count > PLANT_MAX_LINKS - linker->links->count)
		return FAIL(&linker->error, "more inputs and outputs than the limit of %d", PLANT_MAX_LINKS);
	for (uint32_t i = 0; i < count; i++, pin = address_plus(pin, 1)) {
		const struct bound_range *bound = entries_find(linker->bound, &pin, true);

		*APPEND(linker->links->items, linker->links->count) =
			(struct plant_link){ is_array ? place_element(port, i).address : port->address, pin, feeds_pin,
					     bound ? bound->safe : (struct safe_value){ 0 } };
	}
	return true;
}

static bool link_place(struct walk *walk, const struct place *place)
{
	struct linker *linker = walk->context;
	const struct symbol *symbol = place->symbol;

	if (!symbol || symbol->flags & SYMBOL_PROGRAM)
		return true;
	if (symbol->flags & SYMBOL_LOCATED)
		walk->is_over = !FAIL(&linker->error, "a plant has no locations; make '%s' a VAR_INPUT or a VAR_OUTPUT",
				      symbol->name);
	else if (symbol->flags & (SYMBOL_INPUT | SYMBOL_OUTPUT) && !(symbol->flags & SYMBOL_HIDDEN))
		walk->is_over = !link_port(linker, place);
	linker->culprit = symbol;
	return false;
}

bool plant_link(const struct plant *plant, const struct program *program, const struct bound_ranges *bound,
		struct plant_links *links, struct error *error)
{
	const struct program *model = plant->plc->program;
	struct linker linker = { .program = program, .bound = bound, .links = links };
	struct walk walk = { .variables = model->tags.variables, .visit = link_place, .context = &linker };
	const struct place root = place_root(model->tags.variables);

	*links = (struct plant_links){ 0 };
	path_walk(&walk, &root);
	buffer_free(&walk.path);
	if (!walk.is_over)
		return links->count || FAIL(error, "%s: no PROGRAM has a VAR_INPUT or a VAR_OUTPUT", model->name);
	free(links->items);
	*links = (struct plant_links){ 0 };
	return FAIL(error, "%s: %s", origin_format(model->name, model->source, linker.culprit->line).text,
		    linker.error.text);
}

/* A word of bits passes as it is, whatever the signedness of the other side. */
static int64_t convert(const struct address *from, const struct address *to, int64_t item, const struct type *own)
{
	const bool is_bit_string = own->kind >= TYPE_BYTE && own->kind <= TYPE_LWORD;

	if (from->view == to->view || (is_bit_string && !view_is_real(from->view) && !view_is_real(to->view)))
		return item;
	return view_from_number(to->view, view_to_number(from->view, item));
}

static void read_pin(struct plant *plant, const struct plc *controller, const struct plant_link *link)
{
	const enum output_state state = plc_output_state(controller);
	const struct family *family = controller->family;
	int64_t item = 0;

	if (state == OUTPUTS_HOLD || (state == OUTPUTS_SAFE && link->safe.holds))
		return;
	if (state == OUTPUTS_SAFE)
		item = link->safe.item;
	else if (state == OUTPUTS_FOLLOW || !area_holds_bits(link->pin.area))
		item = family->to_terminals ? family->to_terminals(controller, &link->pin)
					    : image_get(&controller->image, &link->pin);
	image_set(&plant->plc->image, &link->own, convert(&link->pin, &link->own, item, link->own.type));
}

static void feed_pin(const struct plant *plant, struct plc *controller, const struct plant_link *link)
{
	const int64_t item = convert(&link->own, &link->pin, image_get(&plant->plc->image, &link->own), link->own.type);

	if (controller->family->from_terminals)
		controller->family->from_terminals(controller, &link->pin, item, true);
	else
		image_set(&controller->image, &link->pin, item);
}

/* By hand, because the scan thread formats no text. */
static void pass_fault_on(const struct fault *fault, struct plc *controller)
{
	char cause[sizeof(fault->cause) + 32], *end = stpcpy(cause, "line ");
	uint32_t unit = 1;

	while (fault->line / unit >= 10)
		unit *= 10;
	for (; unit; unit /= 10)
		*end++ = (char)('0' + fault->line / unit % 10);
	stpcpy(stpcpy(end, " of the plant: "), fault->cause);
	plc_fault(controller, FAULT_PROGRAM, cause);
}

void plant_cycle(struct plant *plant, struct plc *controller, struct plc_time time)
{
	const struct plant_link *const first = plant->links.items;
	struct plc *plc = plant->plc;

	if (controller->frozen && !controller->steps_left)
		return;
	for (uint32_t i = 0; i < plant->links.count; i++) {
		if (!first[i].feeds_pin)
			read_pin(plant, controller, &first[i]);
	}
	plc->period_ns = controller->period_ns;
	plc->calendar_offset_ns = controller->calendar_offset_ns;
	plc_cycle(plc, (struct plc_time){ plc->now_ns + time.monotonic_ns - controller->now_ns, time.local_ns });
	if (plc->mode == MODE_FAULT) {
		pass_fault_on(&plc->fault, controller);
		plc_run(plc);
		return;
	}
	for (uint32_t i = 0; i < plant->links.count; i++) {
		if (first[i].feeds_pin)
			feed_pin(plant, controller, &first[i]);
	}
}
