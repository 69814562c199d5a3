/* Starts what all maps of a process share, and starts it afresh in the child of a fork. */
#ifndef ROOST_THREAD_RUNTIME_H
#define ROOST_THREAD_RUNTIME_H

#include <stdbool.h>

/* Before anything else in this folder is used, any number of times. False if memory is short. */
bool roost_runtime_start(void);

#endif
