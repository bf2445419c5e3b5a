/* An example solver: projected gradient descent, which halves each step until the value falls.
 *
 *   cc -O2 -o projected_gradient projected_gradient.c -lm
 *   hcbench +sweep=smoke 'solvers=[mine]' 'solver.mine.command=[./projected_gradient]'
 */
#include <math.h>

#include "hcbench.h"

enum { STEP, ITERATIONS };
static const hc_option defaults[] = {{"step", 0.5, NULL}, {"iterations", 200, NULL}, {NULL, 0, NULL}};

static hc_status descend(const hc_problem *problem, double *x, const hc_option *options) {
    size_t n = problem->n;
    double *gradient = hc_vector(n), *next = hc_vector(n);
    double value = hc_value(problem, x);
    for (int iteration = 0; iteration < options[ITERATIONS].number; iteration++) {
        hc_gradient(problem, x, gradient);
        double largest = 0;
        for (size_t k = 0; k < n; k++) {
            if (!isfinite(gradient[k])) return HC_NOT_FINITE;
            largest = fmax(largest, fabs(gradient[k]));
        }
        if (largest == 0) return HC_CONVERGED;
        for (double rate = options[STEP].number / largest;; rate /= 2) {
            for (size_t k = 0; k < n; k++) next[k] = x[k] - rate * gradient[k];
            hc_project(problem, next, next);
            double move = 0, slope = 0;
            for (size_t k = 0; k < n; k++) {
                move = fmax(move, fabs(next[k] - x[k]));
                slope += gradient[k] * (next[k] - x[k]);
            }
            if (move < 1e-6) return HC_CONVERGED;
            double next_value = hc_value(problem, next);
            if (next_value <= value + 1e-4 * slope) {  /* Armijo's condition */
                value = next_value;
                break;
            }
        }
        memcpy(x, next, n * sizeof *x);
        hc_accept(problem, x);  /* the harness ends the trial here if x rounds to a cycle */
    }
    return HC_MAX_ITERATIONS;
}

int main(void) { return hc_serve(descend, defaults); }
