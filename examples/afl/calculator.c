/* A target for AFL++ and the `expr` grammar. It reads a sum from standard input, and has a planted
   bug: it aborts if a `/` is followed by `(` inside at least two pairs of brackets, as in `((1 / (2)))`. */

#include <stdio.h>
#include <stdlib.h>

static int next;

static void advance(void) {
    do next = getchar();
    while (next == ' ');
}

static void sum(int depth);

static void factor(int depth) {
    while (next == '+' || next == '-') advance();
    if (next == '(') {
        advance();
        sum(depth + 1);
        advance();
    }
    while ((next >= '0' && next <= '9') || next == '.') advance();
}

static void product(int depth) {
    factor(depth);
    while (next == '*' || next == '/') {
        int divides = next == '/';
        advance();
        if (divides && next == '(' && depth >= 2) abort();
        factor(depth);
    }
}

static void sum(int depth) {
    product(depth);
    while (next == '+' || next == '-') {
        advance();
        product(depth);
    }
}

int main(void) {
    advance();
    sum(0);
    return 0;
}
