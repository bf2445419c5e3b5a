/* The C client of hcbench, for version 1 of its protocol. Include it in one source file.
 *
 * Write a function of the type hc_solver, and return hc_serve(function, options) from main.
 *
 * When the harness ends a trial, the request in progress does not return: it jumps out of the
 * solver with longjmp. So take memory from hc_vector, which frees it after each trial.
 */
#ifndef HCBENCH_H
#define HCBENCH_H

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    HC_RETURNED, HC_CONVERGED, HC_STALLED, HC_MAX_ITERATIONS,
    HC_INFEASIBLE, HC_UNBOUNDED, HC_NOT_FINITE
} hc_status;

/* Minimize over lower <= x <= upper and row_lower <= Ax <= row_upper. */
typedef struct {
    size_t n, m, entries;  /* variables, rows of A, and its stored entries */
    unsigned seed;         /* srand has been called with it */
    double max_evals, seconds;
    const double *lower, *upper, *binary, *row_lower, *row_upper;
    const double *entry_row, *entry_column, *entry_value;  /* rows and columns count from 0 */
} hc_problem;

/* An option with its default: a text, or else a number. A list ends with a NULL name. */
typedef struct {
    const char *name;
    double number;
    const char *text;
} hc_option;

/* x holds the start, and is left holding the last point. The options keep their order. */
typedef hc_status (*hc_solver)(const hc_problem *problem, double *x, const hc_option *options);

/* The transport. */

enum {
    HC_VERSION = 1,
    HC_TRIAL = 1, HC_NUMBERS, HC_TEXT, HC_STOP,
    HC_READY = 10, HC_VALUE, HC_GRADIENT, HC_HESSIAN, HC_HESSIAN_PRODUCT, HC_PROJECT,
    HC_RANDOM_POINT, HC_ACCEPT, HC_FINISH, HC_FAIL, HC_SKIP
};

static FILE *hc_input, *hc_output;
static jmp_buf hc_trial_end;
static void **hc_blocks;
static size_t hc_block_count;

/* Zeroed memory that lasts until the trial ends. */
static inline void *hc_allocate(size_t count, size_t size) {
    void *block = calloc(count + 1, size);
    hc_blocks = (void **)realloc(hc_blocks, (hc_block_count + 1) * sizeof *hc_blocks);
    if (!block || !hc_blocks) {
        fputs("hcbench.h: out of memory\n", stderr);
        exit(1);
    }
    return hc_blocks[hc_block_count++] = block;
}

static inline double *hc_vector(size_t count) {
    return (double *)hc_allocate(count, sizeof(double));
}

static inline void hc_read(double *numbers, size_t count) {
    if (count && fread(numbers, sizeof(double), count, hc_input) != count)
        exit(0);  /* the harness has gone */
}

/* Sends one message, whose numbers are those of `first` and then those of `second`. */
static inline void hc_send(int kind, const double *first, size_t firsts,
                           const double *second, size_t seconds) {
    double header[2] = {(double)kind, (double)(firsts + seconds)};
    fflush(stdout);  /* so that nothing printed is lost if the program is killed */
    fwrite(header, sizeof(double), 2, hc_output);
    if (firsts) fwrite(first, sizeof(double), firsts, hc_output);
    if (seconds) fwrite(second, sizeof(double), seconds, hc_output);
    fflush(hc_output);
}

static inline void hc_await(double *answer) {
    double header[2];
    hc_read(header, 2);
    if (header[0] == HC_STOP) longjmp(hc_trial_end, 1);
    hc_read(answer, (size_t)header[1]);
}

static inline void hc_leave(int kind, const char *reason) {
    size_t length = strlen(reason);
    double *bytes = hc_vector(length);
    for (size_t k = 0; k < length; k++) bytes[k] = (unsigned char)reason[k];
    hc_send(kind, bytes, length, NULL, 0);
    longjmp(hc_trial_end, 1);
}

/* The requests. Each answer goes in the last argument, which may be the same array as x. */

static inline double hc_value(const hc_problem *p, const double *x) {
    double value;
    hc_send(HC_VALUE, x, p->n, NULL, 0);
    hc_await(&value);
    return value;
}

static inline void hc_gradient(const hc_problem *p, const double *x, double *gradient) {
    hc_send(HC_GRADIENT, x, p->n, NULL, 0);
    hc_await(gradient);
}

/* `hessian` needs room for n * n numbers. */
static inline void hc_hessian(const hc_problem *p, const double *x, double *hessian) {
    hc_send(HC_HESSIAN, x, p->n, NULL, 0);
    hc_await(hessian);
}

static inline void hc_hessian_product(const hc_problem *p, const double *x, const double *v,
                                      double *product) {
    hc_send(HC_HESSIAN_PRODUCT, x, p->n, v, p->n);
    hc_await(product);
}

static inline void hc_project(const hc_problem *p, const double *x, double *nearest) {
    hc_send(HC_PROJECT, x, p->n, NULL, 0);
    hc_await(nearest);
}

static inline void hc_random_point(const hc_problem *p, double *point) {
    (void)p;
    hc_send(HC_RANDOM_POINT, NULL, 0, NULL, 0);
    hc_await(point);
}

static inline void hc_accept(const hc_problem *p, const double *x) {
    hc_send(HC_ACCEPT, x, p->n, NULL, 0);
    hc_await(NULL);
}

/* These end the trial, as an error or as a problem that the solver cannot take. */
static inline void hc_fail(const char *reason) { hc_leave(HC_FAIL, reason); }
static inline void hc_skip(const char *reason) { hc_leave(HC_SKIP, reason); }

/* Serving trials. */

static inline double *hc_receive(double header[2]) {
    hc_read(header, 2);
    double *numbers = hc_vector((size_t)header[1]);
    hc_read(numbers, (size_t)header[1]);
    return numbers;
}

/* One message, as a text or else as a number. */
static inline hc_option hc_receive_value(void) {
    double header[2], *numbers = hc_receive(header);
    hc_option value = {NULL, numbers[0], NULL};
    if (header[0] == HC_TEXT) {
        char *text = (char *)hc_allocate((size_t)header[1], 1);
        for (size_t k = 0; k < (size_t)header[1]; k++) text[k] = (char)(unsigned char)numbers[k];
        value.text = text;
    }
    return value;
}

static inline const hc_option *hc_receive_options(size_t given, const hc_option *defaults) {
    size_t count = 0;
    while (defaults && defaults[count].name) count++;
    hc_option *options = (hc_option *)hc_allocate(count, sizeof *options);
    for (size_t k = 0; k < count; k++) options[k] = defaults[k];
    char complaint[200] = "";  /* it waits until every option has been read */
    while (given--) {
        const char *name = hc_receive_value().text;
        hc_option value = hc_receive_value(), *option = options;
        while (option->name && strcmp(option->name, name)) option++;
        value.name = option->name;
        if (!option->name)
            snprintf(complaint, sizeof complaint, "unknown option %s", name);
        else if (!value.text != !option->text)
            snprintf(complaint, sizeof complaint, "option %s must be a %s", name,
                     option->text ? "text" : "number");
        else
            *option = value;
    }
    if (*complaint) hc_fail(complaint);
    return options;
}

static inline void hc_run_trial(hc_solver solver, const hc_option *defaults) {
    double header[2], *numbers = hc_receive(header), *x = numbers + 7;
    hc_problem p;
    p.n = (size_t)numbers[0];
    p.m = (size_t)numbers[1];
    p.entries = (size_t)numbers[2];
    p.seed = (unsigned)numbers[4];
    p.max_evals = numbers[5];
    p.seconds = numbers[6];
    p.lower = x + p.n;
    p.upper = p.lower + p.n;
    p.binary = p.upper + p.n;
    p.row_lower = p.binary + p.n;
    p.row_upper = p.row_lower + p.m;
    p.entry_row = p.row_upper + p.m;
    p.entry_column = p.entry_row + p.entries;
    p.entry_value = p.entry_column + p.entries;
    const hc_option *options = hc_receive_options((size_t)numbers[3], defaults);
    srand(p.seed);
    double status = solver(&p, x, options);
    hc_send(HC_FINISH, &status, 1, x, p.n);
}

/* Runs the solver on one trial after another. `defaults` may be NULL. */
static inline int hc_serve(hc_solver solver, const hc_option *defaults) {
    const char *input = getenv("HCBENCH_INPUT"), *output = getenv("HCBENCH_OUTPUT");
    const double version = HC_VERSION;
    if (!input || !output || !(hc_input = fopen(input, "rb")) || !(hc_output = fopen(output, "wb"))) {
        fputs("hcbench starts this program: name it in solver.NAME.command=[...]\n", stderr);
        return 2;
    }
    for (;;) {
        hc_send(HC_READY, &version, 1, NULL, 0);
        if (!setjmp(hc_trial_end)) hc_run_trial(solver, defaults);
        while (hc_block_count) free(hc_blocks[--hc_block_count]);
    }
}

#endif
