/* The modbus driver's keys. */
#ifndef RUNGD_IO_REMOTE_OPTIONS_H
#define RUNGD_IO_REMOTE_OPTIONS_H

#include "io/analog.h"
#include "io/driver.h"
#include "io/remote/direction.h"
#include "util/net.h"

#define REMOTE_NEVER INT64_MAX

enum remote_table { REMOTE_COILS, REMOTE_INPUTS, REMOTE_HOLDING, REMOTE_INPUT_REGISTERS };
enum remote_word_order { REMOTE_HIGH_FIRST, REMOTE_LOW_FIRST };
enum remote_writes { REMOTE_WRITES_AUTO, REMOTE_WRITES_MULTIPLE, REMOTE_WRITES_SINGLE };

struct remote_line_options {
	/* The same in each of the line's entries. */
	const char *device, *connect, *format;
	struct endpoint endpoint;
	int64_t baud;
	bool rs485, rtu, ascii;

	/* One entry is enough to give these. */
	bool echo, gives_echo;
	int64_t settle_ns;
	struct direction_pin *pin;
};

/* One of the station's entries is enough to give these; 0 where none does. */
struct remote_station_options {
	int64_t timeout_ns, attempts, per_request, pause_ns;
	enum remote_writes writes;
	int64_t input_period_ns, output_period_ns; /* the shortest that its entries give */
};

struct remote_options {
	/* These lead to the own_line and own_station of the first entry, which gather what the others give. */
	struct remote_line_options *line, own_line;
	struct remote_station_options *station, own_station;

	int64_t number; /* of the station */
	enum remote_table table;
	int64_t start;
	enum remote_word_order word_order;
	int64_t refresh_ns; /* 0 for the period, or REMOTE_NEVER */
	enum view held; /* how the station holds an item */
	struct span signal, range;

	/* As they were typed. */
	const char *refresh;
	const config_setting_t *pin_group, *signal_list, *range_list;
	enum remote_type { REMOTE_I16, REMOTE_U16, REMOTE_I32, REMOTE_U32, REMOTE_F32 } type;
};

extern const struct setting remote_keys[];
extern const struct remote_options remote_defaults;

bool remote_configure(struct io_point *point, struct io_point *const *earlier, size_t earlier_count,
		      struct settings *settings, const config_setting_t *group);

static inline const struct remote_options *remote_options_of(const struct io_point *point)
{
	return point->options;
}

static inline bool remote_is_modbus_tcp(const struct remote_line_options *line)
{
	return line->connect && !line->rtu && !line->ascii;
}

static inline bool remote_holds_bits(enum remote_table table)
{
	return table == REMOTE_COILS || table == REMOTE_INPUTS;
}

/* How many of the device's items a point takes. */
static inline uint32_t remote_length(const struct io_point *point)
{
	const struct remote_options *options = remote_options_of(point);

	if (point->view == VIEW_BIT && !remote_holds_bits(options->table))
		return (point->count + 15) / 16;
	return point->count * view_words(options->held);
}

#endif
