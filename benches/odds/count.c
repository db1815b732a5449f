// Gives each NUL-ended text on standard input to `parse`, for a number of seconds. Then it prints how many edges of the
// parser have run, and how many texts it has read and accepted.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int parse(const char *text, size_t length);

static unsigned long edges;

void __sanitizer_cov_trace_pc_guard_init(uint32_t *guard, uint32_t *end) {
    while (guard < end) *guard++ = 1;
}

void __sanitizer_cov_trace_pc_guard(uint32_t *guard) {
    edges += *guard;
    *guard = 0;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    double end = now() + atof(arguments[1]);
    unsigned long texts = 0, accepted = 0;
    char *text = NULL;
    size_t capacity = 0;
    for (ssize_t length; now() < end && (length = getdelim(&text, &capacity, 0, stdin)) > 0; texts++) {
        accepted += parse(text, length - 1);
    }
    printf("%lu %lu %lu\n", edges, texts, accepted);
}
