function hcbench_serve(solver, defaults)
% HCBENCH_SERVE  The Octave and MATLAB client of hcbench, for version 1 of its protocol.
%
%   hcbench_serve(@solver, defaults) calls [x, status] = solver(problem, x0, options) for one
%   trial after another. The struct defaults names every option. The status is one of
%   STATUSES below. Vectors are columns. The problem has these fields:
%
%     value(x), gradient(x), hessian(x), hessian_product(x, v), project(x), random_point(),
%     accept(x), lower, upper, A, row_lower, row_upper, binary, seed, max_evals, seconds
%
%   When the harness ends a trial, the request in progress raises the error hcbench:stop; let
%   it pass. To decline a problem, call error('hcbench:skip', 'why').
%
%   It is written for both languages, but has been tested only in Octave.

  VERSION = 1;
  STATUSES = {'returned', 'converged', 'stalled', 'max_iterations', 'infeasible', ...
              'unbounded', 'not_finite'};
  READY = 10; FINISH = 18; FAIL = 19; SKIP = 20;

  if nargin < 2
    defaults = struct();
  end
  if isempty(getenv('HCBENCH_INPUT'))
    error('hcbench starts this program: name it in solver.NAME.command=[...]');
  end
  pipes.input = fopen(getenv('HCBENCH_INPUT'), 'r');
  pipes.output = fopen(getenv('HCBENCH_OUTPUT'), 'w');
  pipes.needs_flush = exist('OCTAVE_VERSION', 'builtin') > 0;  % MATLAB flushes each write
  while true
    send(pipes, READY, VERSION);
    numbers = receive(pipes);
    [problem, x0] = unpack_trial(pipes, numbers);
    given = receive_options(pipes, numbers(4));
    rng(problem.seed);
    has_stopped(false);
    try
      [x, status] = solver(problem, x0, with_defaults(given, defaults));
      place = find(strcmp(status, STATUSES));
      if isempty(place)
        error('the status must be one of %s', strjoin(STATUSES, ', '));
      end
      kind = FINISH;
      answer = [place - 1; real_column(x)];
    catch failure
      kind = FAIL;
      reason = failure.message;
      if strcmp(failure.identifier, 'hcbench:skip')
        kind = SKIP;
      elseif ~isempty(failure.stack)
        reason = sprintf('%s (%s, line %d)', reason, failure.stack(1).name, failure.stack(1).line);
      end
      answer = double(unicode2native(reason, 'UTF-8'));
    end
    if ~has_stopped()
      send(pipes, kind, answer);
    end
  end
end

function [problem, x0] = unpack_trial(pipes, numbers)
  VALUE = 11; GRADIENT = 12; HESSIAN = 13; HESSIAN_PRODUCT = 14;
  PROJECT = 15; RANDOM_POINT = 16; ACCEPT = 17;

  n = numbers(1); m = numbers(2); entries = numbers(3);
  parts = mat2cell(numbers(8:end), [n, n, n, n, m, m, entries, entries, entries], 1);
  [x0, problem.lower, problem.upper, binary, problem.row_lower, problem.row_upper, ...
   entry_row, entry_column, entry_value] = parts{:};
  problem.binary = binary ~= 0;
  problem.A = sparse(entry_row + 1, entry_column + 1, entry_value, m, n);
  problem.seed = numbers(5);
  problem.max_evals = numbers(6);
  problem.seconds = numbers(7);
  problem.value = @(x) ask(pipes, VALUE, x);
  problem.gradient = @(x) ask(pipes, GRADIENT, x);
  problem.hessian = @(x) reshape(ask(pipes, HESSIAN, x), n, n).';
  problem.hessian_product = @(x, v) ask(pipes, HESSIAN_PRODUCT, [x(:); v(:)]);
  problem.project = @(x) ask(pipes, PROJECT, x);
  problem.random_point = @() ask(pipes, RANDOM_POINT, []);
  problem.accept = @(x) ask(pipes, ACCEPT, x);
end

function given = receive_options(pipes, count)
% The names are in the first row, and the values in the second.
  TEXT = 3;
  given = cell(2, count);
  for k = 1:2 * count
    [given{k}, kind] = receive(pipes);
    if kind == TEXT
      given{k} = native2unicode(uint8(given{k}.'), 'UTF-8');
    end
  end
end

function options = with_defaults(given, options)
  for k = 1:size(given, 2)
    [name, value] = given{:, k};
    if ~isfield(options, name)
      error('unknown option %s', name);
    elseif ischar(value) && ~ischar(options.(name))
      error('option %s must be a number', name);
    elseif ~ischar(value) && ischar(options.(name))
      error('option %s must be a text', name);
    end
    options.(name) = value;
  end
end

function answer = ask(pipes, request, x)
  STOP = 4;
  if ~has_stopped()
    send(pipes, request, real_column(x));
    [answer, kind] = receive(pipes);
    if kind ~= STOP
      return
    end
    has_stopped(true);
  end
  error('hcbench:stop', 'the harness has ended this trial');
end

function answer = has_stopped(value)
% Remembers that the trial is over, in case the solver catches the error that says so.
  persistent stopped
  if nargin > 0
    stopped = value;
  end
  answer = stopped;
end

function x = real_column(x)
  if ~isreal(x)
    error('a point must be real');
  end
  x = full(double(x(:)));
end

function send(pipes, kind, numbers)
  fwrite(pipes.output, [kind; numel(numbers); numbers(:)], 'double');
  if pipes.needs_flush
    fflush(stdout);  % so that nothing printed is lost if the program is killed
    fflush(pipes.output);
  end
end

function [numbers, kind] = receive(pipes)
  header = fread(pipes.input, 2, 'double');
  if numel(header) < 2  % the harness has gone
    exit(0);
  end
  kind = header(1);
  numbers = zeros(0, 1);
  if header(2) > 0
    numbers = fread(pipes.input, header(2), 'double');
  end
end
