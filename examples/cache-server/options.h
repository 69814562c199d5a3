/* The command line. */
#ifndef CACHE_OPTIONS_H
#define CACHE_OPTIONS_H

#include "store.h"

struct options {
    const char *address;
    const char *port;
    unsigned threads;
    unsigned max_connections;
    size_t max_memory;
    enum when_full when_full;
    const char *snapshot; /* NULL for none */
};

/* Exits after --help, or with status 2 after a mistake. */
struct options options_parse(int argc, char **argv);

#endif
