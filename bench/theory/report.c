#include "report.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { NAME_WIDTH = 62 };

static unsigned figures;
static unsigned misses;

void report_section(const char *title, const char *source)
{
    printf("\n%s\n(%s)\n%*s %10s    %10s\n", title, source, NAME_WIDTH, "", "measured",
           "published");
}

__attribute__((format(printf, 2, 0))) static void begin_row(double measured, const char *name,
                                                            va_list arguments)
{
    int width = printf("  ");
    width += vprintf(name, arguments);
    printf("%*s %10.4g", width < NAME_WIDTH ? NAME_WIDTH - width : 0, "", measured);
}

static void end_row(const char *relation, double published, bool met)
{
    printf(" %2s %10.4g  %s\n", relation, published, met ? "ok" : "MISSED");
    fflush(stdout);
    figures++;
    misses += !met;
}

#define BEGIN_ROW(measured, name)                                                                  \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, name);                                                                 \
        begin_row(measured, name, arguments);                                                      \
        va_end(arguments);                                                                         \
    } while (0)

void report_near(double measured, double published, double tolerance, const char *name, ...)
{
    BEGIN_ROW(measured, name);
    end_row(tolerance > 0 ? "~" : "=", published,
            fabs(measured - published) <= tolerance * published);
}

void report_at_least(double measured, double published, double shortfall, const char *name, ...)
{
    BEGIN_ROW(measured, name);
    end_row(shortfall > 0 ? ">~" : ">=", published, measured >= published - shortfall);
}

void report_at_most(double measured, double bound, const char *name, ...)
{
    BEGIN_ROW(measured, name);
    end_row("<=", bound, measured <= bound);
}

void report_value(double measured, const char *name, ...)
{
    BEGIN_ROW(measured, name);
    printf("\n");
}

int report_finish(void)
{
    printf("\n%u of %u figures met.\n", figures - misses, figures);
    return figures > 0 && misses == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

void give_up(const char *what)
{
    fprintf(stderr, "theory: cannot %s\n", what);
    exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size)
{
    void *block = calloc(count > 0 ? count : 1, size);
    require(block != NULL, "allocate memory");
    return block;
}
