/*
 * Log lines on stderr, with priorities when that is the journal. For any thread but the scan's.
 * A line is cut at 1023 bytes and loses its control characters, so users' text may go in as it is. Writing it may wait
 * for whoever reads stderr. Call log_open() before there are other threads.
 */
#ifndef RUNGD_UTIL_LOG_H
#define RUNGD_UTIL_LOG_H

/* The syslog priorities. */
enum log_level { LEVEL_ERROR = 3, LEVEL_WARNING = 4, LEVEL_NOTICE = 5, LEVEL_INFO = 6 };

/* Each level may log this many lines a window; the rest are counted and the count is logged. */
enum { LOG_BURST = 250, LOG_WINDOW_S = 10 };

void log_open(const char *program_name);
void log_line(enum log_level level, const char *format, ...) __attribute__((format(printf, 2, 3)));

#define log_error(...) log_line(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LEVEL_WARNING, __VA_ARGS__)
#define log_notice(...) log_line(LEVEL_NOTICE, __VA_ARGS__)
#define log_info(...) log_line(LEVEL_INFO, __VA_ARGS__)

#endif
