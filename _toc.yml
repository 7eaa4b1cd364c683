format: jb-book
root: book/paper/scorecard
parts:
  - caption: The reproduction at a glance
    chapters:
      - file: book/paper/results
      - file: book/paper/assumptions
  - caption: The paper, section by section
    chapters:
      - file: book/paper/introduction
      - file: book/paper/model
      - file: book/paper/bridge
      - file: book/paper/kernel
      - file: book/paper/methodology
      - file: book/paper/calibration
      - file: book/paper/default-rates
      - file: book/paper/correlations
      - file: book/paper/fast
      - file: book/paper/conclusion
  - caption: Beside the paper
    chapters:
      - file: book/paper/left-open
      - file: book/paper/notes
      - file: book/paper/script
      - file: book/paper/map
      - file: book/paper/appendix
  - caption: What the model really says
    chapters:
      - file: book/beyond/exact-method
      - file: book/beyond/solver
      - file: book/beyond/true-correlations
      - file: book/beyond/refitting
      - file: book/beyond/history
  - caption: Putting it to work
    chapters:
      - file: book/beyond/own-data
      - file: book/beyond/portfolios
      - file: book/beyond/barrier-options
      - file: book/beyond/credit-spreads
      - file: book/beyond/speed
  - caption: Reference
    chapters:
      - file: book/reference/glossary
      - file: book/reference/install
      - file: book/reference/changelog
      - file: book/reference/api
      - file: book/reference/commands
      - file: book/reference/formats
      - file: book/reference/limits
      - file: book/reference/design
      - file: book/reference/data
      - file: book/reference/bibliography
