/* How much memory the process may use. Nothing here allocates or is a cancellation point. */
#ifndef ROOST_PLATFORM_MEMORY_LIMIT_H
#define ROOST_PLATFORM_MEMORY_LIMIT_H

#include <stdint.h>

/* Finding the limit takes dozens of system calls, so a request up to this size goes unchecked. */
enum { UNCHECKED_MEMORY = 16 << 20 };

/* RAM and swap in bytes, as far as the machine has them and the process's cgroups allow them. It
 * is read anew each time, since a container's limit can change. Keeps errno. */
uint64_t roost_system_memory(void);

/* The same for a machine with this much RAM and swap, whose "/" is at `root_path`. A
 * limit that cannot be read counts as none. */
uint64_t roost_system_memory_under(const char *root_path, uint64_t ram, uint64_t swap);

#endif
