# conda supplies only Python. Only the pip part is tested.
name: agvlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      # With the library come numpy, pandas, seaborn, numba and highspy. The extra adds
      # jupyter-book, jupytext, gurobipy, papermill, nbval and the test tools.
      - -e .[dev]
