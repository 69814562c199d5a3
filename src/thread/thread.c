#include "thread/thread.h"

struct urcu_bp_reader *const roost_no_reader = NULL;

_Thread_local struct thread roost_thread THREAD_MODEL = {.reader = &roost_no_reader};
