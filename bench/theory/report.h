/* Prints what was measured beside what was published, and counts the figures that miss. */
#ifndef THEORY_REPORT_H
#define THEORY_REPORT_H

#include <stdbool.h>
#include <stddef.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

/* How far, as a share, a measurement may be from its figure. */
#define TOLERANCE 0.10

void report_section(const char *title, const char *source);

PRINTF_LIKE(4)
void report_near(double measured, double published, double tolerance, const char *name, ...);
PRINTF_LIKE(4)
void report_at_least(double measured, double published, double shortfall, const char *name, ...);
PRINTF_LIKE(3) void report_at_most(double measured, double bound, const char *name, ...);
/* A measurement with no figure to meet. */
PRINTF_LIKE(2) void report_value(double measured, const char *name, ...);

/* Prints the verdict, and returns the program's exit status. */
int report_finish(void);

/* Ends the program unless a step that the measurements rest on has worked. */
_Noreturn void give_up(const char *what);

static inline void require(bool worked, const char *what)
{
    if (!worked) {
        give_up(what);
    }
}

/* Zeroed memory, never NULL. */
void *allocate(size_t count, size_t size);

#endif
