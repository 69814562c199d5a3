/*
 * A multithreaded cache on one Roost map, which speaks memcached's text protocol. The main thread
 * accepts connections, sweeps out expired items and waits for a signal. All use of Roost's map is
 * in store.c and eviction.c.
 */
#include "options.h"
#include "worker.h"

#include <err.h>
#include <errno.h>
#include <event2/event.h>
#include <event2/listener.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <time.h>
#include <unistd.h>

static const struct timeval TICK = {.tv_usec = 50000};

struct server {
    struct store store;
    struct stats stats;
    struct options options;
    struct event_base *loop;
    struct evconnlistener *listener;
    struct worker *workers[MAX_THREADS];
    unsigned next_worker;
};

static const char *reason(roost_status status)
{
    return status == ROOST_ERR_IO ? strerror(errno) : roost_strerror(status);
}

static void on_accept(struct evconnlistener *listener, int socket, struct sockaddr *address,
                      int address_size, void *context)
{
    (void)listener, (void)address, (void)address_size;
    struct server *server = context;
    if (server->stats.connections >= server->options.max_connections) {
        static const char REFUSAL[] = "SERVER_ERROR too many open connections\r\n";
        send(socket, REFUSAL, strlen(REFUSAL), 0);
        close(socket);
        return;
    }
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    worker_give(server->workers[server->next_worker++ % server->options.threads], socket);
}

/* Out of file descriptors, as a rule. Pause until the next tick, or the loop would spin. */
static void on_accept_error(struct evconnlistener *listener, void *context)
{
    (void)context;
    evconnlistener_disable(listener);
}

static void on_tick(int unused, short what, void *context)
{
    (void)unused, (void)what;
    struct server *server = context;
    store_sweep(&server->store, time(NULL));
    evconnlistener_enable(server->listener);
}

static void on_signal(int signals, short what, void *context)
{
    (void)signals, (void)what;
    event_base_loopbreak(((struct server *)context)->loop);
}

/* Comes before any thread starts, so that all inherit the mask and none is ever interrupted. */
static int take_signals(void)
{
    signal(SIGPIPE, SIG_IGN);
    sigset_t stop;
    sigemptyset(&stop);
    sigaddset(&stop, SIGTERM);
    sigaddset(&stop, SIGINT);
    pthread_sigmask(SIG_BLOCK, &stop, NULL);
    int signals = signalfd(-1, &stop, 0);
    if (signals < 0) {
        err(EXIT_FAILURE, "cannot wait for signals");
    }
    return signals;
}

static void start_listening(struct server *server)
{
    const struct options *options = &server->options;
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
    struct addrinfo *address;
    if (getaddrinfo(options->address, options->port, &hints, &address) != 0) {
        errx(EXIT_FAILURE, "'%s' is not a numeric IPv4 or IPv6 address", options->address);
    }
    server->listener = evconnlistener_new_bind(server->loop, on_accept, server,
                                               LEV_OPT_CLOSE_ON_FREE | LEV_OPT_REUSEABLE, SOMAXCONN,
                                               address->ai_addr, (int)address->ai_addrlen);
    if (server->listener == NULL) {
        err(EXIT_FAILURE, "cannot listen on %s port %s", options->address, options->port);
    }
    evconnlistener_set_error_cb(server->listener, on_accept_error);
    freeaddrinfo(address);
}

static void announce(const struct server *server)
{
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    char port[NI_MAXSERV];
    struct sockaddr *name = (struct sockaddr *)&address;
    if (getsockname(evconnlistener_get_fd(server->listener), name, &size) != 0 ||
        getnameinfo(name, size, NULL, 0, port, sizeof port, NI_NUMERICSERV) != 0) {
        err(EXIT_FAILURE, "cannot tell the port");
    }
    printf("listening on %s port %s with %zu items\n", server->options.address, port,
           roost_size(server->store.map));
    fflush(stdout);
}

static void start_workers(struct server *server)
{
    server->stats.start_time = time(NULL);
    server->stats.threads = server->options.threads;
    for (unsigned i = 0; i < server->options.threads; i++) {
        struct service service = {&server->store, &server->stats, &server->stats.thread[i]};
        server->workers[i] = worker_start(service);
        if (server->workers[i] == NULL) {
            err(EXIT_FAILURE, "cannot start thread %u", i + 1);
        }
    }
}

static struct event *watch(struct server *server, int file, short what, event_callback_fn call,
                           const struct timeval *interval)
{
    struct event *event = event_new(server->loop, file, (short)(what | EV_PERSIST), call, server);
    if (event == NULL || event_add(event, interval) != 0) {
        err(EXIT_FAILURE, "cannot add an event");
    }
    return event;
}

static void load_snapshot(struct store *store, const char *path)
{
    roost_status status = store_load(store, path);
    if (status == ROOST_ERR_LIMIT) {
        warnx("only a part of %s fits in --memory", path);
    } else if (status != ROOST_OK && !(status == ROOST_ERR_IO && errno == ENOENT)) {
        errx(EXIT_FAILURE, "cannot load %s: %s", path, reason(status));
    }
    /* After a crash, the file would bring back items that clients have since changed. Emptying it
     * also shows, while nothing can be lost, that saving will be possible. */
    status = store_save_empty(path);
    if (status != ROOST_OK) {
        errx(EXIT_FAILURE, "cannot write %s: %s", path, reason(status));
    }
}

int main(int argc, char **argv)
{
    static struct server server;
    server.options = options_parse(argc, argv);
    const char *snapshot = server.options.snapshot;
    int signals = take_signals();

    roost_status status =
        store_open(&server.store, server.options.max_memory, server.options.when_full, time(NULL));
    if (status != ROOST_OK) {
        errx(EXIT_FAILURE, "cannot make the map: %s", reason(status));
    }
    server.loop = event_base_new();
    if (server.loop == NULL) {
        err(EXIT_FAILURE, "cannot make an event loop");
    }
    struct event *events[] = {
        watch(&server, signals, EV_READ, on_signal, NULL),
        watch(&server, -1, EV_TIMEOUT, on_tick, &TICK),
    };
    start_listening(&server);
    start_workers(&server);
    if (snapshot != NULL) {
        load_snapshot(&server.store, snapshot);
    }
    announce(&server);

    event_base_dispatch(server.loop);

    evconnlistener_free(server.listener);
    for (unsigned i = 0; i < server.options.threads; i++) {
        worker_stop(server.workers[i]);
    }
    if (snapshot != NULL && (status = store_save(&server.store, snapshot)) != ROOST_OK) {
        warnx("cannot save %s: %s", snapshot, reason(status));
    }
    for (size_t i = 0; i < sizeof events / sizeof(struct event *); i++) {
        event_free(events[i]);
    }
    event_base_free(server.loop);
    close(signals);
    store_close(&server.store);
    return status == ROOST_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
