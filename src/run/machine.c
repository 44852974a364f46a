#include "run/machine.h"

#include "base/ranks.h"
#include "output/files.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysinfo.h>

enum { MOST_CPUS = 4096 };

// A file of one number, or of a quota and its period. Anything else, "max" included, is no limit.
static double read_limit(const char *path) {
  char line[64] = "";
  FILE *file = fopen(path, "re");
  if (!file) return INFINITY;
  if (!fgets(line, sizeof line, file)) line[0] = '\0';
  fclose(file);
  char *rest;
  const double limit = strtod(line, &rest), period = strtod(rest, NULL);
  if (limit <= 0) return INFINITY;
  return period > 0 ? limit / period : limit;
}

// The lowest limit on this process's control group and those above it. `controller` is "" for
// version 2 of control groups.
static double cgroup_limit(const char *controller, const char *name) {
  FILE *groups = fopen("/proc/self/cgroup", "re");
  if (!groups) return INFINITY;
  const Path label = path_format(":%s:", controller);
  double limit = INFINITY;
  for (char line[1024]; fgets(line, sizeof line, groups);) {
    char *group = strstr(line, label.text);
    if (!group) continue;
    group += strlen(label.text);
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
      *end = '\0';
      const Path path = path_format("/sys/fs/cgroup/%s%s/%s", controller, group, name);
      limit = fmin(limit, read_limit(path.text));
    }
  }
  fclose(groups);
  return limit;
}

static double node_memory(void) {
  struct sysinfo system;
  if (sysinfo(&system) != 0) return INFINITY;
  const double limit =
      fmin(cgroup_limit("", "memory.max"), cgroup_limit("memory", "memory.limit_in_bytes"));
  return fmin(limit, ((double)system.totalram + (double)system.totalswap) * system.mem_unit);
}

// Each CPU is split evenly among the ranks that may run on it.
static void share_cpus(Machine *machine, MPI_Comm node) {
  cpu_set_t allowed[MOST_CPUS / CPU_SETSIZE] = {0};
  sched_getaffinity(0, sizeof allowed, allowed);
  int ours[MOST_CPUS], users[MOST_CPUS];
  for (size_t cpu = 0; cpu < MOST_CPUS; cpu++)
    ours[cpu] = CPU_ISSET_S(cpu, sizeof allowed, allowed) != 0;
  MPI_Allreduce(ours, users, MOST_CPUS, MPI_INT, MPI_SUM, node);
  double share = 0;
  for (int cpu = 0; cpu < MOST_CPUS; cpu++) {
    machine->cpus += ours[cpu];
    if (ours[cpu]) share += 1.0 / users[cpu];
  }
  share = fmin(share, cgroup_limit("", "cpu.max") / machine->node_ranks);
  machine->fair_threads = (int)fmax(1, share + 1e-6);
}

Machine machine_survey(MPI_Comm comm) {
  MPI_Comm node;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  Machine machine = {rank_count(node), get_nprocs(), .node_memory = node_memory()};
  share_cpus(&machine, node);
  MPI_Comm_free(&node);
  return machine;
}
