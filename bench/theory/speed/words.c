#include "hash/mix.h"
#include "report.h"
#include "speed.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WORD_LIST "/usr/share/dict/american-english-insane"

enum { MOST_WORDS = 1 << 20, LONGEST_LINE = 256 };

/* Lays the words out in their order, so that reading them costs no cache miss. */
static roost_bytes *pack(char *const *lines, size_t count, size_t bytes)
{
    roost_bytes *keys = allocate(1, count * sizeof *keys + bytes);
    char *text = (char *)(keys + count);
    for (size_t index = 0; index < count; index++) {
        keys[index] = (roost_bytes){text, strlen(lines[index])};
        text = stpcpy(text, lines[index]) + 1;
    }
    return keys;
}

static struct keyset words;
static roost_bytes *listed;

static void shuffle(char **lines, size_t count)
{
    for (size_t index = 1; index < count; index++) {
        size_t other = hash_word(index, 1) % (index + 1);
        char *line = lines[index];
        lines[index] = lines[other];
        lines[other] = line;
    }
}

static void read_words(void)
{
    FILE *file = fopen(WORD_LIST, "r");
    require(file != NULL, "read " WORD_LIST ": install the package wamerican-insane");
    char **lines = allocate(MOST_WORDS, sizeof *lines);
    size_t count = 0;
    size_t bytes = 0;
    char line[LONGEST_LINE];
    while (count < MOST_WORDS && fgets(line, sizeof line, file) != NULL) {
        size_t size = strcspn(line, "\n");
        lines[count++] = memcpy(allocate(size + 1, 1), line, size);
        bytes += size + 1;
    }
    fclose(file);
    listed = pack(lines, count, bytes);
    shuffle(lines, count);
    words = (struct keyset){.count = count, .present = pack(lines, count, bytes)};
    for (size_t index = 0; index < count; index++) {
        lines[index][0] = (char)(1 + (unsigned char)lines[index][0] % 31);
    }
    words.absent = pack(lines, count, bytes);
    for (size_t index = 0; index < count; index++) {
        free(lines[index]);
    }
    free(lines);
}

const struct keyset *word_list(void)
{
    if (listed == NULL) {
        read_words();
    }
    return &words;
}

const roost_bytes *words_as_listed(void)
{
    word_list();
    return listed;
}
