/* OCaml and GMP abort or fault when memory or the stack runs out. This makes that a rejection, and deepens the stack. */

#include <caml/mlvalues.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

static void give_up(int signal) {
  static const char message[] = "rejected: the check ran out of memory or stack\n";
  (void)signal;
  (void)!write(STDOUT_FILENO, message, sizeof message - 1);
  _exit(3);
}

value hycert_guard_resources(value unit) {
  static char spare[1 << 16];
  const rlim_t depth = 120 << 20; /* Linux leaves 128 MiB free below the stack. */
  stack_t stack = {.ss_sp = spare, .ss_size = sizeof spare};
  struct sigaction action = {.sa_handler = give_up, .sa_flags = SA_ONSTACK};
  struct rlimit limit;
  if (getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur < depth) {
    limit.rlim_cur = limit.rlim_max < depth ? limit.rlim_max : depth;
    setrlimit(RLIMIT_STACK, &limit);
  }
  sigaltstack(&stack, NULL);
  sigaction(SIGSEGV, &action, NULL);
  sigaction(SIGBUS, &action, NULL);
  sigaction(SIGABRT, &action, NULL);
  return unit;
}
