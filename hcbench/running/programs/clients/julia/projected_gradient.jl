# An example solver: projected gradient descent, which halves each step until the value falls.
#
#   hcbench +sweep=smoke 'solvers=[mine]' 'solver.mine.command=[julia,projected_gradient.jl]'

include("HCBench.jl")
using .HCBench, LinearAlgebra

function descend(problem, x, options)
    f = value(problem, x)
    for _ in 1:options.iterations
        g = gradient(problem, x)
        all(isfinite, g) || return x, :not_finite
        iszero(g) && return x, :converged
        rate = options.step / norm(g, Inf)
        while true
            next = project(problem, x - rate * g)
            norm(next - x, Inf) < 1e-6 && return x, :converged
            next_f = value(problem, next)
            if next_f <= f + 1e-4 * dot(g, next - x)  # Armijo's condition
                x, f = next, next_f
                break
            end
            rate /= 2
        end
        accept(problem, x)  # the harness ends the trial here if x rounds to a cycle
    end
    return x, :max_iterations
end

serve(descend; step=0.5, iterations=200)
