description: graphs from the files named in files=[..]
target: hcbench.families.files:graph_files
files: null
