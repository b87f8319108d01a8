/* Runs a command, and writes to REPORT its wall seconds, its CPU seconds, the sum of the peak resident bytes
 * of all its processes, and the largest of those peaks.
 *
 * getrusage gives only the largest, and sampling /proc misses peaks and takes a core's time. So each process
 * is traced, and stops once as it exits, while its peak can still be read. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/base/buffer.h"

typedef struct process {
    long id;
    uint64_t peak;
} process;

typedef SKM_ARRAY(process) process_list;

static _Noreturn void die(const char *doing) {
    perror(doing);
    _exit(125);
}

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double seconds_of(struct timeval time) {
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

static process process_of(pid_t thread) {
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", thread);
    FILE *status = fopen(line, "r");
    if (status == NULL) {
        die(line);
    }
    process found = {0};
    while (fgets(line, sizeof line, status) != NULL) {
        if (strncmp(line, "Tgid:", 5) == 0) {
            found.id = strtol(line + 5, NULL, 10);
        } else if (strncmp(line, "VmHWM:", 6) == 0) {
            found.peak = strtoull(line + 6, NULL, 10) * SKM_KIB;
        }
    }
    fclose(status);
    return found;
}

static void note_peak(process_list *seen, process exiting) {
    for (size_t i = 0; i < seen->count; i++) {
        if (seen->items[i].id == exiting.id) {
            seen->items[i].peak = skm_max(seen->items[i].peak, exiting.peak);
            return;
        }
    }
    if (skm_array_reserve(seen, 1, NULL) != SKM_OK) {
        die("measure");
    }
    seen->items[seen->count++] = exiting;
}

/* The command waits on a pipe until it is traced. */
static pid_t start_traced(char **command) {
    int gate[2];
    pid_t child = pipe(gate) == 0 ? fork() : -1;
    if (child < 0) {
        die("measure: fork");
    }
    if (child == 0) {
        char go = 0;
        close(gate[1]);
        if (read(gate[0], &go, 1) != 1) {
            _exit(125);
        }
        close(gate[0]);
        execvp(command[0], command);
        die(command[0]);
    }
    long options = PTRACE_O_TRACEEXIT | PTRACE_O_TRACECLONE | PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK |
                   PTRACE_O_EXITKILL;
    if (ptrace(PTRACE_SEIZE, child, NULL, options) != 0 || write(gate[1], "", 1) != 1) {
        die("measure: ptrace");
    }
    close(gate[0]);
    close(gate[1]);
    return child;
}

int main(int argc, char **argv) {
    if (argc < 3) {
        fputs("usage: measure REPORT COMMAND...\n", stderr);
        return 2;
    }
    process_list seen = {0};
    double began = seconds_now();
    double wall = 0;
    double cpu = 0;
    int result = 125;
    pid_t child = start_traced(argv + 2);
    struct rusage usage;
    int status = 0;
    for (pid_t thread = 0; (thread = wait4(-1, &status, __WALL, &usage)) > 0;) {
        int event = status >> 16;
        if (WIFSTOPPED(status)) {
            if (event == PTRACE_EVENT_EXIT) {
                note_peak(&seen, process_of(thread));
            }
            ptrace(PTRACE_CONT, thread, NULL, (long)(event == 0 ? WSTOPSIG(status) : 0));
        } else if (thread == child) {
            wall = seconds_now() - began;
            cpu = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
            result = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        }
    }
    uint64_t sum = 0;
    uint64_t largest = 0;
    for (size_t i = 0; i < seen.count; i++) {
        sum += seen.items[i].peak;
        largest = skm_max(largest, seen.items[i].peak);
    }
    free(seen.items);
    FILE *report = fopen(argv[1], "w");
    if (report == NULL || fprintf(report, "%f %f %.0f %.0f\n", wall, cpu, (double)sum, (double)largest) < 0 ||
        fclose(report) != 0) {
        die(argv[1]);
    }
    return result;
}
