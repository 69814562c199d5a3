#include "support/ledger.h"

#include "support/suite.h"

#include <stdlib.h>
#include <string.h>

/* Stands just before its block. */
struct receipt {
    void *base;
    size_t size;
};

static bool refuses(struct ledger *ledger, size_t size)
{
    size_t request = ledger->requests++;
    size_t from = ledger->refuse_from;
    bool refused = (request >= from && request - from < ledger->refuse_count) ||
                   (ledger->budget != 0 && ledger->bytes + size > ledger->budget);
    ledger->refusals += refused;
    return refused;
}

/* A block is no better aligned than was asked, and is not zeroed. */
static void *allocate(size_t size, size_t alignment, void *context)
{
    struct ledger *ledger = context;
    require(size > 0 && alignment > 0 && (alignment & (alignment - 1)) == 0);
    if (refuses(ledger, size)) {
        return NULL;
    }
    size_t offset = alignment * ((sizeof(struct receipt) + alignment - 1) / alignment | 1);
    struct receipt receipt = {.size = size};
    require(posix_memalign(&receipt.base, alignment < 8 ? 16 : 2 * alignment, offset + size) == 0);
    char *block = (char *)receipt.base + offset;
    memcpy(block - sizeof receipt, &receipt, sizeof receipt);
    memset(block, 0xa5, size);

    size_t bytes = atomic_fetch_add(&ledger->bytes, size) + size;
    size_t peak = ledger->peak;
    while (peak < bytes && !atomic_compare_exchange_weak(&ledger->peak, &peak, bytes)) {
    }
    return block;
}

static void deallocate(void *block, size_t size, void *context)
{
    struct ledger *ledger = context;
    struct receipt receipt;
    memcpy(&receipt, (char *)block - sizeof receipt, sizeof receipt);
    require(receipt.size == size);
    ledger->bytes -= size;
    explicit_bzero(block, size);
    free(receipt.base);
}

void use_ledger(struct subject *subject, struct ledger *ledger)
{
    close_map(subject);
    *ledger = (struct ledger){0};
    subject->options.allocate = allocate;
    subject->options.deallocate = deallocate;
    subject->options.context = ledger;
}

void refuse_after(struct ledger *ledger, size_t granted, size_t count)
{
    ledger->refusals = 0;
    ledger->refuse_from = ledger->requests + granted;
    ledger->refuse_count = count;
}

bool stop_refusing(struct ledger *ledger)
{
    ledger->refuse_count = 0;
    return ledger->refusals > 0;
}
