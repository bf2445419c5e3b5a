"""One module for each section of a report.

What a report shows depends on the sweep. These are the names of its figures and tables:

    if the sweep has              the files are
    any trials                    ranking, summary*, by_size*, tests*, profile_*
    solvers that are counted      data_profile*, pairwise*, found_by_budget
    several formulations          formulations, success_by_formulation
    a grid                        option_*, heat_* (other options are held at their best setting)
    several sizes                 success_by_size, time_by_size
    traces                        convergence
    a time limit                  par2
    FHCP graphs                   fhcp_*
    failures                      failure_*, failures_*, endings

Panels that do not fit on one page continue in further files, such as success_by_size_2.
"""
