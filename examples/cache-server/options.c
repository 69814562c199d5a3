#include "options.h"

#include "request.h"
#include "stats.h"

#include <err.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MISUSE = 2, MIB_BITS = 20 };

static const char USAGE[] =
    "Usage: cache-server [OPTION]...\n"
    "A cache that speaks memcached's text protocol.\n"
    "  -l, --listen ADDRESS   a numeric IPv4 or IPv6 address (127.0.0.1)\n"
    "  -p, --port PORT        0 picks a free one (11211)\n"
    "  -t, --threads N        threads that serve clients (4)\n"
    "  -c, --connections N    the most clients at once (1024)\n"
    "  -m, --memory MIB       the cap on the items' memory (64)\n"
    "  -M, --disable-evictions\n"
    "                         when full, refuse writes instead of evicting\n"
    "  -s, --snapshot FILE    load it at the start, save it on SIGTERM or SIGINT\n"
    "  -h, --help\n";

static uint64_t number_argument(const char *name, uint64_t min, uint64_t max)
{
    uint64_t number;
    if (!text_to_number((struct text){optarg, strlen(optarg)}, max, &number) || number < min) {
        errx(MISUSE, "--%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'", name, min,
             max, optarg);
    }
    return number;
}

struct options options_parse(int argc, char **argv)
{
    static const struct option NAMES[] = {
        {"listen", required_argument, NULL, 'l'},
        {"port", required_argument, NULL, 'p'},
        {"threads", required_argument, NULL, 't'},
        {"connections", required_argument, NULL, 'c'},
        {"memory", required_argument, NULL, 'm'},
        {"snapshot", required_argument, NULL, 's'},
        {"disable-evictions", no_argument, NULL, 'M'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    struct options options = {
        .address = "127.0.0.1",
        .port = "11211",
        .threads = 4,
        .max_connections = 1024,
        .max_memory = 64 << MIB_BITS,
        .when_full = EVICT,
    };
    for (int name; (name = getopt_long(argc, argv, "l:p:t:c:m:Ms:h", NAMES, NULL)) != -1;) {
        switch (name) {
        case 'l':
            options.address = optarg;
            break;
        case 'p':
            number_argument("port", 0, UINT16_MAX);
            options.port = optarg;
            break;
        case 't':
            options.threads = (unsigned)number_argument("threads", 1, MAX_THREADS);
            break;
        case 'c':
            options.max_connections = (unsigned)number_argument("connections", 1, INT32_MAX);
            break;
        case 'm':
            options.max_memory = number_argument("memory", 1, SIZE_MAX >> MIB_BITS) << MIB_BITS;
            break;
        case 'M':
            options.when_full = REFUSE;
            break;
        case 's':
            options.snapshot = optarg;
            break;
        case 'h':
            fputs(USAGE, stdout);
            exit(EXIT_SUCCESS);
        default:
            errx(MISUSE, "try --help");
        }
    }
    if (optind < argc) {
        errx(MISUSE, "'%s' is not an option; try --help", argv[optind]);
    }
    return options;
}
