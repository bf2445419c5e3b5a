"""
The Julia client of hcbench, for version 1 of its protocol. It needs only the standard library.

`serve(solver; defaults...)` calls `x, status = solver(problem, x0, options)` for one trial after
another. The keywords name every option, and the status is one of `STATUSES`.

When the harness ends a trial, the request in progress throws `Stop`; let it pass. To decline a
problem, throw `Skip("why")`.
"""
module HCBench

using Random, SparseArrays

export serve, value, gradient, hessian, hessian_product, project, random_point, accept, Skip

const PROTOCOL_VERSION = 1
const STATUSES = (:returned, :converged, :stalled, :max_iterations, :infeasible, :unbounded,
                  :not_finite)
const TRIAL, NUMBERS, TEXT, STOP = 1:4
const READY, VALUE, GRADIENT, HESSIAN, HESSIAN_PRODUCT, PROJECT, RANDOM_POINT, ACCEPT, FINISH,
      FAIL, SKIP = 10:20

struct Stop <: Exception end
struct Skip <: Exception
    reason::String
end

mutable struct Pipes
    input::IOStream
    output::IOStream
    has_stopped::Bool  # remembered, in case the solver catches `Stop`
end

"Minimize over lower ≤ x ≤ upper and row_lower ≤ Ax ≤ row_upper."
struct Problem
    lower::Vector{Float64}
    upper::Vector{Float64}
    binary::Vector{Bool}
    A::SparseMatrixCSC{Float64,Int}
    row_lower::Vector{Float64}
    row_upper::Vector{Float64}
    seed::Int  # `Random.seed!` has been called with it
    max_evals::Float64
    seconds::Float64
    pipes::Pipes
end

value(problem::Problem, x) = ask(problem, VALUE, x)[1]
gradient(problem::Problem, x) = ask(problem, GRADIENT, x)
hessian(problem::Problem, x) = permutedims(reshape(ask(problem, HESSIAN, x), length(x), :))
hessian_product(problem::Problem, x, v) = ask(problem, HESSIAN_PRODUCT, [x; v])
project(problem::Problem, x) = ask(problem, PROJECT, x)
random_point(problem::Problem) = ask(problem, RANDOM_POINT, Float64[])
accept(problem::Problem, x) = (ask(problem, ACCEPT, x); nothing)

function send(pipes::Pipes, kind::Int, numbers::Vector{Float64})
    flush(stdout)  # so that nothing printed is lost if the program is killed
    write(pipes.output, Float64(kind), Float64(length(numbers)))
    write(pipes.output, numbers)
    flush(pipes.output)
end

function receive(pipes::Pipes)
    eof(pipes.input) && exit(0)  # the harness has gone
    kind, count = read!(pipes.input, Vector{Float64}(undef, 2))
    return Int(kind), read!(pipes.input, Vector{Float64}(undef, Int(count)))
end

function ask(problem::Problem, request::Int, numbers)
    pipes = problem.pipes
    pipes.has_stopped && throw(Stop())
    send(pipes, request, convert(Vector{Float64}, numbers))
    kind, answer = receive(pipes)
    pipes.has_stopped = kind == STOP
    pipes.has_stopped && throw(Stop())
    return answer
end

function receive_trial(pipes::Pipes)
    _, numbers = receive(pipes)
    take(count) = splice!(numbers, 1:count)
    n, m, entries, option_count, seed = Int.(take(5))
    max_evals, seconds = take(2)
    x0, lower, upper, binary = take(n), take(n), take(n), take(n)
    row_lower, row_upper = take(m), take(m)
    A = sparse(Int.(take(entries)) .+ 1, Int.(take(entries)) .+ 1, take(entries), m, n)
    given = Dict{Symbol,Union{Float64,String}}()
    for _ in 1:option_count
        name = Symbol(String(UInt8.(receive(pipes)[2])))
        kind, content = receive(pipes)
        given[name] = kind == TEXT ? String(UInt8.(content)) : content[1]
    end
    problem = Problem(lower, upper, binary .!= 0, A, row_lower, row_upper, seed, max_evals,
                      seconds, pipes)
    return problem, x0, given
end

"Each option takes the type of its default, so that the solver is compiled only once."
function with_defaults(given, defaults::Options) where {Options<:NamedTuple}
    for name in keys(given)
        haskey(defaults, name) || error("unknown option $name")
    end
    chosen = ntuple(k -> get(given, fieldname(Options, k), defaults[k]), Val(fieldcount(Options)))
    return Options(chosen)::Options
end

function run_trial(solver::Solver, pipes::Pipes, defaults) where {Solver}
    problem, x0, given = receive_trial(pipes)
    Random.seed!(problem.seed)
    pipes.has_stopped = false
    try
        x, status = solver(problem, x0, with_defaults(given, defaults))
        place = findfirst(==(status), STATUSES)
        place === nothing && error("the status must be one of $STATUSES")
        pipes.has_stopped || send(pipes, FINISH, pushfirst!(Vector{Float64}(x), place - 1))
    catch failure
        pipes.has_stopped || report(pipes, failure)
    end
    return nothing
end

function report(pipes::Pipes, failure)
    if failure isa Skip
        send(pipes, SKIP, Float64.(codeunits(failure.reason)))
    else
        send(pipes, FAIL, Float64.(codeunits(sprint(showerror, failure))))
    end
end

function serve(solver; defaults...)
    haskey(ENV, "HCBENCH_INPUT") ||
        error("hcbench starts this program: name it in solver.NAME.command=[...]")
    pipes = Pipes(open(ENV["HCBENCH_INPUT"], "r"), open(ENV["HCBENCH_OUTPUT"], "w"), false)
    options = values(defaults)
    # Compiling now keeps that time off the first trial's clock.
    precompile(solver, (Problem, Vector{Float64}, typeof(options)))
    precompile(run_trial, (typeof(solver), Pipes, typeof(options)))
    sparse([1], [1], [1.0], 1, 1)  # `precompile` does not reach inside it
    while true
        send(pipes, READY, Float64[PROTOCOL_VERSION])
        run_trial(solver, pipes, options)
    end
end

end
