#include "io/analog.h"

#include <math.h>

static bool read_end(const config_setting_t *list, unsigned index, double *end)
{
	const config_setting_t *item = config_setting_get_elem(list, index);

	*end = config_setting_type(item) == CONFIG_TYPE_FLOAT ? config_setting_get_float(item)
							      : (double)config_setting_get_int64(item);
	return config_setting_is_number(item) && fabs(*end) <= 1e15;
}

bool analog_read_span(struct settings *settings, const config_setting_t *list, struct span *span)
{
	if (!list || (settings_length(list) == 2 && read_end(list, 0, &span->first) && read_end(list, 1, &span->last) &&
		      span->first != span->last))
		return true;
	return SETTINGS_FAIL(settings, list, NULL, "'%s' must be two different numbers, such as [0, 4095]",
			     config_setting_name(list));
}

double analog_map(double number, struct span from, struct span to)
{
	const double share = (number - from.first) / (from.last - from.first);

	return to.first + fmin(fmax(share, 0), 1) * (to.last - to.first);
}
