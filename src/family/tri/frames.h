/*
 * FOR, CALL and RETURN, as code. They keep what they need in the frames of the running task and move by jumps,
 * so that a function may call itself, and can be put aside at any depth while the scan goes on.
 */
#ifndef RUNGD_FAMILY_TRI_FRAMES_H
#define RUNGD_FAMILY_TRI_FRAMES_H

#include "family/tri/state.h"

/* The parameter of these nodes and of those that wait: its function, and how many FOR loops are around it. */
static inline int32_t tri_position(uint32_t function, uint32_t loops)
{
	return (int32_t)(function << 16 | loops);
}

static inline uint32_t tri_function_of(const struct node *node)
{
	return (uint32_t)node->parameter >> 16;
}

static inline uint32_t tri_loops_around(const struct node *node)
{
	return (uint16_t)node->parameter;
}

extern const struct instruction tri_for; /* variable start limit step: jumps if there is no pass to make */
/* variable limit step: jumps if there is another. A limit or step of 0 stands for the one that FOR has kept. */
extern const struct instruction tri_next;
extern const struct instruction tri_call; /* function next: calls `target`, and then goes on at the rung `next` */
extern const struct instruction tri_return; /* its `target` is its function */

/* Fails for a loop that never began, into which a GOTO has led. */
bool tri_loop_variable(const struct tri_loop *loop, struct address *variable);

#endif
