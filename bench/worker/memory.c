/* What a map costs in time and memory as it grows, and in memory when it is empty. */
#include "worker/worker.h"

#include <malloc.h>
#include <math.h>

/* Empty maps are weighed by the thousand, because resident memory moves in pages. */
#define EMPTY_MAPS_MOST 4096
#define EMPTY_BYTES_MOST 64e6

/* Counted from the page tables; the figures in /proc/self/status can lag. */
static double mapped_bytes(const char *field)
{
    return bench_proc_bytes("/proc/self/smaps_rollup", field);
}

double resident_bytes(void)
{
    return mapped_bytes("Anonymous");
}

void step_grow(struct worker *worker)
{
    size_t entries = worker->request.key_count / 2;
    size_t added = entries - worker->filled;
    if (!worker->map) {
        worker->empty_bytes = resident_bytes();
        worker->map = worker->loops->create(0);
    }
    worker_report_rate(worker, added, worker_fill(worker, entries));
    if (!worker->request.as_served) {
        worker->loops->settle(worker->map);
    }

    double bytes = resident_bytes() - worker->empty_bytes;
    double above = bench_proc_bytes("/proc/self/status", "VmHWM") - mapped_bytes("Rss");
    worker_report(worker, "entries", (double)entries);
    worker_report(worker, "bytes", bytes);
    worker_report(worker, "peak_bytes", bytes + fmax(above, 0));
    worker_report(worker, "huge_page_bytes", mapped_bytes("AnonHugePages"));
    if (worker->request.last) {
        check_grown(worker);
    }
}

static double malloc_bytes(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd);
}

/* The greater of two measures: residence misses untouched pages, and malloc other allocators. */
void step_empty(struct worker *worker)
{
    worker->map = worker->loops->create(0); /* pays for what a process needs only once */
    double resident = resident_bytes();
    double allocated = malloc_bytes();
    double bytes = 0;
    unsigned maps = 0;
    for (unsigned wanted = 1; wanted <= EMPTY_MAPS_MOST && bytes < EMPTY_BYTES_MOST; wanted *= 2) {
        for (; maps < wanted; maps++) {
            worker->loops->create(0);
        }
        bytes = fmax(resident_bytes() - resident, malloc_bytes() - allocated);
    }
    worker_report(worker, "bytes", bytes / maps);
}
