/* The image's areas, and addresses within them. Each family declares its areas in a table. */
#ifndef RUNGD_DATA_AREA_H
#define RUNGD_DATA_AREA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Bits and words are numbered apart. Cell 0 of each is in no area, so it can stand for "none". */
enum { IMAGE_CELLS = 32768, CELL_NONE = 0, CELL_FIRST = 16 };

/* What an area is for. Protocols and drivers ask for roles, so that they fit every family. */
enum role {
	ROLE_OTHER,
	ROLE_INPUTS,
	ROLE_OUTPUTS,
	ROLE_RELAYS,
	ROLE_SPECIAL_RELAYS,
	ROLE_STEPS, /* flow states, shift register bits */
	ROLE_TIMERS,
	ROLE_TIMER_VALUES,
	ROLE_TIMER_PRESETS,
	ROLE_COUNTERS,
	ROLE_COUNTER_VALUES,
	ROLE_COUNTER_PRESETS,
	ROLE_REGISTERS,
	ROLE_SPECIAL_REGISTERS,
	ROLE_ANALOG_INPUTS,
	ROLE_ANALOG_OUTPUTS,
	ROLE_FLASH, /* words that are always retentive */
	ROLE_VARIABLES, /* 32-bit integers */
	ROLE_STRINGS,
	ROLE_NAMED, /* no cells: it stands for a program's segment */
};

/* How the cells at an address are read. A number in a bit area takes 16 bits for each word. */
enum view {
	VIEW_BIT,
	VIEW_I16,
	VIEW_U16,
	VIEW_I32,
	VIEW_U32,
	VIEW_I64,
	VIEW_F32,
	VIEW_TEXT,
	VIEW_I8,
	VIEW_U8,
	VIEW_U64,
	VIEW_F64
};

enum numbering { NUMBERING_DECIMAL, NUMBERING_OCTAL, NUMBERING_LAST_DIGIT_OCTAL };

enum area_flag {
	AREA_READ_ONLY = 1 << 0, /* to programs; hosts and drivers may write it */
	AREA_ALWAYS_KEPT = 1 << 1, /* retentive whatever the config says */
	AREA_HIDDEN = 1 << 2, /* the generic address reader does not know its name */
	AREA_HIGH_WORD_FIRST = 1 << 3,
	AREA_HIGH_BIT_FIRST = 1 << 4, /* the lowest of 16 bits is a word's most significant */
	AREA_EXACT_DIGITS = 1 << 5, /* its numbers have exactly `digits` digits */
	AREA_SERVED_HIGH_FIRST = 1 << 6, /* Modbus sees the words of each item in reverse */
};

struct area {
	const char *name; /* with `first`, also its key in state files: never change either */
	enum role role;
	enum view view; /* VIEW_BIT makes it a bit area, any other a word area */
	uint16_t base; /* its first cell in the image */
	uint16_t count; /* of cells */
	uint16_t first; /* the number of its first item */
	uint8_t digits; /* numbers are printed with at least as many */
	enum numbering numbering;
	uint8_t flags;
	/* Even. A text in it takes a length word, then two characters a word, the first in the low byte. */
	uint8_t text_capacity;
};

enum address_flag {
	ADDRESS_READ_ONLY = 1 << 0, /* to hosts: a constant or a pointer */
	ADDRESS_PART = 1 << 1, /* one bit of a variable's byte */
	ADDRESS_ROW = 1 << 2, /* an element of an array */
};

struct type;

/* A place in an area, or a named variable: see address_is_variable(). */
struct address {
	const struct area *area;
	uint16_t index; /* in cells from the area's start */
	/* With VIEW_BIT in a word area: which one, 0 being the least significant. See also address_is_group(). */
	uint8_t bit;
	uint8_t flags;
	enum view view;
	/* Of a named variable, located or not; else NULL. It lives only as long as its program. */
	const struct type *type;
	uint32_t offset; /* of a variable in the segment, in bytes */
	uint32_t items; /* from that variable to the end of its array; 1 outside an array */
};

/* Cells of one area. */
struct range {
	const struct area *area;
	uint16_t index, count;
};

static inline bool area_holds_bits(const struct area *area)
{
	return area->view == VIEW_BIT;
}

static inline bool area_is_input(const struct area *area)
{
	return area->role == ROLE_INPUTS || area->role == ROLE_ANALOG_INPUTS;
}

static inline bool area_is_output(const struct area *area)
{
	return area->role == ROLE_OUTPUTS || area->role == ROLE_ANALOG_OUTPUTS;
}

/* Of a text, only its length. */
static inline uint32_t view_words(enum view view)
{
	static const uint8_t words[] = {
		[VIEW_BIT] = 1, [VIEW_I16] = 1,	 [VIEW_U16] = 1, [VIEW_I32] = 2, [VIEW_U32] = 2, [VIEW_I64] = 4,
		[VIEW_F32] = 2, [VIEW_TEXT] = 1, [VIEW_I8] = 1,	 [VIEW_U8] = 1,	 [VIEW_U64] = 4, [VIEW_F64] = 4
	};

	return words[view];
}

static inline unsigned view_bits(enum view view)
{
	return view == VIEW_BIT ? 1 : view == VIEW_I8 || view == VIEW_U8 ? 8 : 16 * view_words(view);
}

static inline bool view_is_real(enum view view)
{
	return view == VIEW_F32 || view == VIEW_F64;
}

/* Whether it lies in the segment. Such an address has no cells, and lives only as long as its program. */
static inline bool address_is_variable(const struct address *address)
{
	return address->area->role == ROLE_NAMED;
}

/* How many bytes one item of such an address takes. */
uint32_t address_bytes(const struct address *address);

/* The cell `index` of an area, in the area's own view. */
static inline struct address address_at(const struct area *area, uint32_t index)
{
	return (struct address){ .area = area, .index = (uint16_t)index, .view = area->view };
}

static inline struct address address_as(struct address address, enum view view)
{
	address.type = view == address.view ? address.type : NULL;
	address.view = view;
	return address;
}

static inline uint32_t address_cell(const struct address *address)
{
	return (uint32_t)address->area->base + address->index;
}

/* A number of just `bit` cells of a bit area. The rest of its view reads as 0 and is not written. */
static inline bool address_is_group(const struct address *address)
{
	return address->bit && address->view != VIEW_BIT && area_holds_bits(address->area);
}

/* How many cells one item at this address takes. */
static inline uint32_t address_width(const struct address *address)
{
	if (address_is_group(address))
		return address->bit;
	if (address->view == VIEW_TEXT)
		return 1 + address->area->text_capacity / 2U;
	return view_words(address->view) * (area_holds_bits(address->area) && address->view != VIEW_BIT ? 16 : 1);
}

/* The same for an item in the area's own view. */
static inline uint32_t area_item_width(const struct area *area)
{
	return address_width(&(struct address){ .area = area, .view = area->view });
}

/* How many whole items lie between this address and the end of its area, or of its array. */
static inline uint32_t address_room(const struct address *address)
{
	if (address_is_variable(address))
		return address->items;

	const uint32_t cells =
		address->index < address->area->count ? (uint32_t)address->area->count - address->index : 0;

	if (address->view == VIEW_BIT && !area_holds_bits(address->area))
		return cells ? cells * 16 - address->bit : 0;
	return cells / address_width(address);
}

/* The address `items` further on. Past the area's end it reads as 0 and ignores writes. */
static inline struct address address_plus(struct address address, uint32_t items)
{
	if (address_is_variable(&address)) {
		items = items < address.items ? items : address.items;
		address.offset += items * address_bytes(&address);
		address.items -= items;
		return address;
	}

	uint64_t cells = (uint64_t)items * address_width(&address);
	if (address.view == VIEW_BIT && !area_holds_bits(address.area)) {
		cells = ((uint64_t)items + address.bit) / 16;
		address.bit = (uint8_t)((items + address.bit) % 16);
	}
	cells += address.index;
	address.index = cells < address.area->count ? (uint16_t)cells : address.area->count;
	return address;
}

#endif
