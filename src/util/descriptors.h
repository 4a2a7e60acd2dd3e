/*
 * Keeps the last descriptors for those who need them most. The kernel hands out the lowest free
 * number, so whoever gives up every number above a ceiling can never take those.
 */
#ifndef RUNGD_UTIL_DESCRIPTORS_H
#define RUNGD_UTIL_DESCRIPTORS_H

#include <stdbool.h>

/* How many each kind of user leaves to the others; fewer under a limit below 1024. */
enum descriptor_rank { DESCRIPTORS_LEFT_BY_CONTROL = 64, DESCRIPTORS_LEFT_BY_PORTS = 128 };

bool descriptor_is_spare(int fd, enum descriptor_rank rank);
/* Takes the descriptor over, and returns it under a number that is spare. If there is none it is closed: -1. */
int descriptor_make_spare(int fd, enum descriptor_rank rank);

#endif
