format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/quick-start
      - file: book/primer-chaos
      - file: book/primer-markov
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/01-rare-events
      - file: book/02-method
      - file: book/03-logistic
      - file: book/04-intermittency
      - file: book/05-sampling-intermittency
      - file: book/06-standard-map
      - file: book/07-acceptance
      - file: book/08-conclusions
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/09-shooting
      - file: book/10-any-z
      - file: book/11-glitch-proof
      - file: book/12-your-own-map
      - file: book/13-large-deviations
      - file: book/14-many-maps
      - file: book/15-extremes
      - file: book/16-flows
  - caption: Reference
    chapters:
      - file: book/problems
      - file: book/glossary
      - file: book/notation
      - file: book/claims
      - file: book/running
      - file: book/library
      - file: book/long-runs
      - file: book/validation
      - file: book/speed
      - file: book/source
      - file: book/api
      - file: book/instructor
      - file: book/bibliography
