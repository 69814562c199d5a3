#include "client.h"

#include <string.h>

enum { BINARY_MAGIC = 0x80 }; /* begins a request of memcached's binary protocol */

static const char LINE_END[] = {'\r', '\n'};

bool client_open(struct client *client, struct service service)
{
    *client = (struct client){.service = service};
    client->input = evbuffer_new();
    client->output = evbuffer_new();
    return client->input != NULL && client->output != NULL;
}

void client_close(struct client *client)
{
    if (client->input != NULL) {
        evbuffer_free(client->input);
    }
    if (client->output != NULL) {
        evbuffer_free(client->output);
    }
}

static void send_bytes(struct client *client, const char *bytes, size_t size)
{
    if (!client->out_of_memory) {
        client->out_of_memory = evbuffer_add(client->output, bytes, size) != 0;
    }
}

static void send_string(struct client *client, const char *string)
{
    send_bytes(client, string, strlen(string));
}

/* Sends a space and the number. */
static void send_number(struct client *client, uint64_t number)
{
    char text[sizeof " 18446744073709551615"];
    char *start = text + sizeof text;
    do {
        *--start = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    *--start = ' ';
    send_bytes(client, start, (size_t)(text + sizeof text - start));
}

static void send_item(struct text key, const struct item *item, void *context)
{
    struct client *client = context;
    send_string(client, "VALUE ");
    send_bytes(client, key.bytes, key.size);
    send_number(client, item->flags);
    send_number(client, item->size);
    if (client->request.command == GETS || client->request.command == GATS) {
        send_number(client, item->unique);
    }
    send_bytes(client, LINE_END, sizeof LINE_END);
    send_bytes(client, item->data, item->size);
    send_bytes(client, LINE_END, sizeof LINE_END);
}

static void reply(struct client *client, const char *line)
{
    if (!client->request.noreply) {
        send_string(client, line);
        send_bytes(client, LINE_END, sizeof LINE_END);
    }
}

/* The first bytes of the input, in one piece; NULL if memory ran out. */
static const char *peek(struct client *client, size_t size)
{
    const char *bytes = (const char *)evbuffer_pullup(client->input, (ev_ssize_t)size);
    client->out_of_memory |= bytes == NULL;
    return bytes;
}

/* The size of the input's first line with its \n, or 0 if that has not arrived. */
static size_t find_line(struct client *client)
{
    struct evbuffer_ptr from;
    evbuffer_ptr_set(client->input, &from, client->searched, EVBUFFER_PTR_SET);
    ev_ssize_t newline = evbuffer_search_eol(client->input, &from, NULL, EVBUFFER_EOL_LF).pos;
    client->searched = newline < 0 ? evbuffer_get_length(client->input) : 0;
    return newline < 0 ? 0 : (size_t)newline + 1;
}

/* A bare \n ends a line too, for people who type. */
static struct text without_line_end(const char *line, size_t size)
{
    return (struct text){line, size - (size >= 2 && line[size - 2] == '\r' ? 2 : 1)};
}

static void write_and_reply(struct client *client, const char *data)
{
    struct answer answer = store_write(client->service.store, &client->request, data, client->now);
    reply(client, answer.line);
}

/* Runs a command that is complete in its line. */
static void run_command(struct client *client)
{
    struct service *service = &client->service;
    switch (client->request.command) {
    case FLUSH_ALL:
        store_flush(service->store, client->request.exptime, client->now);
        reply(client, "OK");
        break;
    case VERSION:
        send_string(client, "VERSION " PROTOCOL_VERSION "-roost-");
        reply(client, roost_version());
        break;
    case VERBOSITY:
        reply(client, "OK");
        break;
    case STATS:
        client->out_of_memory |=
            !stats_write(service->stats, service->store, client->now, client->output);
        reply(client, "END");
        break;
    case QUIT:
        client->state = FINISHED;
        break;
    default:
        write_and_reply(client, "");
    }
}

/* Data must never be run as commands: it is skipped, or else the connection is closed. */
static void refuse(struct client *client, const char *error)
{
    const struct request *request = &client->request;
    if (strcmp(error, TOO_LARGE) == 0) {
        store_note_refusal(client->service.store, request);
    }
    reply(client, error);
    if (request->unframed) {
        client->state = FINISHED;
    } else if (request->has_data) {
        client->remaining = request->data_size + sizeof LINE_END;
        client->state = SKIPPING_DATA;
    }
}

/* Sends one key's item, if it has one. Returns NULL, or an error that ends the answer. */
static const char *retrieve(struct client *client, struct text key)
{
    struct service *service = &client->service;
    struct request *request = &client->request;
    if (request->command == GAT || request->command == GATS) {
        memcpy(request->key, key.bytes, key.size);
        request->key_size = key.size;
        return store_read_and_touch(service->store, request, client->now, send_item, client);
    }
    bool hit = store_read(service->store, key, client->now, send_item, client);
    stats_count(service->counters, CMD_GET);
    stats_count(service->counters, hit ? GET_HITS : GET_MISSES);
    return NULL;
}

/* Each step serves one state, and returns false if it cannot go on without more input. */

static bool step_line(struct client *client)
{
    struct request *request = &client->request;
    unsigned char first;
    if (evbuffer_copyout(client->input, &first, 1) == 1 && first == BINARY_MAGIC) {
        client->state = FINISHED; /* it would wait for ever for an answer in its own protocol */
        return false;
    }
    size_t size = find_line(client);
    if (size > MAX_LINE || client->searched >= MAX_LINE) {
        send_string(client, "CLIENT_ERROR line too long\r\n");
        client->state = FINISHED;
        return false;
    }
    const char *line = size > 0 ? peek(client, size) : NULL;
    if (line == NULL) {
        return false;
    }
    const char *error = request_parse(without_line_end(line, size), request);
    if (error != NULL) {
        refuse(client, error);
    } else if (request->command <= GATS) {
        client->remaining = size - request->keys_offset;
        client->state = AT_KEYS;
        size = request->keys_offset;
    } else if (request->has_data) {
        client->state = AT_DATA;
    } else {
        run_command(client);
    }
    evbuffer_drain(client->input, size);
    return true;
}

/* One key at a time, so that a get of many large items can pause for room. */
static bool step_keys(struct client *client)
{
    const char *line = peek(client, client->remaining);
    if (line == NULL) {
        return false;
    }
    struct text rest = without_line_end(line, client->remaining);
    struct text key = text_take_word(&rest);
    size_t used = (size_t)(rest.bytes - line);
    const char *last_line = key.size > 0 ? retrieve(client, key) : "END";
    if (last_line != NULL) {
        reply(client, last_line);
        used = client->remaining;
        client->state = AT_LINE;
    }
    client->remaining -= used;
    evbuffer_drain(client->input, used);
    return true;
}

static bool step_data(struct client *client)
{
    size_t size = client->request.data_size + sizeof LINE_END;
    const char *data = evbuffer_get_length(client->input) >= size ? peek(client, size) : NULL;
    if (data == NULL) {
        return false;
    }
    stats_count(client->service.counters, CMD_SET);
    if (memcmp(data + client->request.data_size, LINE_END, sizeof LINE_END) == 0) {
        write_and_reply(client, data);
        client->state = AT_LINE;
    } else {
        reply(client, "CLIENT_ERROR bad data chunk");
        client->state = FINISHED; /* the size was wrong, so more data may follow */
    }
    evbuffer_drain(client->input, size);
    return true;
}

/* Drops the data of a refused request, as it arrives. */
static bool step_skip(struct client *client)
{
    size_t available = evbuffer_get_length(client->input);
    size_t size = client->remaining < available ? client->remaining : available;
    evbuffer_drain(client->input, size);
    client->remaining -= size;
    if (client->remaining > 0) {
        return false;
    }
    client->state = AT_LINE;
    return true;
}

static bool step(struct client *client)
{
    switch (client->state) {
    case AT_LINE:
        return step_line(client);
    case AT_KEYS:
        return step_keys(client);
    case AT_DATA:
        return step_data(client);
    case SKIPPING_DATA:
        return step_skip(client);
    default:
        return false;
    }
}

enum client_need client_serve(struct client *client, int64_t now)
{
    client->now = now;
    do {
        if (evbuffer_get_length(client->output) >= OUTPUT_PAUSE) {
            return NEED_ROOM;
        }
    } while (!client->out_of_memory && step(client));
    return client->out_of_memory || client->state == FINISHED ? NEED_CLOSE : NEED_INPUT;
}
