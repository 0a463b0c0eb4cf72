format: jb-book
root: book/index
parts:
  - caption: The problem
    chapters:
      - file: notebooks/terminal
      - file: notebooks/energy
      - file: notebooks/mip
  - caption: The paper's heuristics
    chapters:
      - file: notebooks/decoding
      - file: notebooks/ga
      - file: notebooks/greedy
      - file: notebooks/annealing
      - file: notebooks/adaptive
  - caption: Beyond the paper
    chapters:
      - file: notebooks/own_terminal
  - caption: Reference
    chapters:
      - file: book/model
      - file: book/files
      - file: book/commands
      - file: book/api
      - file: book/map
      - file: book/lecturers
      - file: book/status
      - file: book/bibliography
