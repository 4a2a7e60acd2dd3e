/* The history as CSV, made piece by piece while it is sent, so that its length is no matter. */
#ifndef RUNGD_GATEWAY_WEB_HISTORY_EXPORT_H
#define RUNGD_GATEWAY_WEB_HISTORY_EXPORT_H

#include "gateway/web/http.h"

enum { EXPORT_MOST_AT_ONCE = 4 };

/* `reader` has its first members filled in. Both copy what they need. */
enum MHD_Result export_values(struct request *request, const struct history_reader *reader, bool with_extremes);
enum MHD_Result export_events(struct request *request, const struct event_query *query);

#endif
