site_name: preselect
site_description: Exact solver and verifier for envy-free pricing with buyer preselection
# Only the style sheet and the script are there. hooks.py adds the pages, under their paths in the repository.
docs_dir: docs/site/assets
hooks: [docs/site/hooks.py]
watch: [docs, README.md]
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
not_in_nav: |
  /benchmarks/results/
  /cp_models/

theme:
  name: material
  # A web font would need the network.
  font: false
  palette: {primary: white}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [manual.css]
extra:
  generator: false
  polyfills: [iframe-worker.js]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [runtime, markets, reductions, verify]
            show_root_heading: true
            show_source: false
            show_bases: false
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            members_order: source
            filters: ["!^_"]
            docstring_options: {warn_missing_types: false, warnings: false}

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Home: README.md
  - Tutorials:
      - docs/tutorials/solving.md
      - docs/tutorials/notions.md
      - docs/tutorials/certifying.md
      - docs/tutorials/every-size.md
      - docs/tutorials/hunting.md
      - docs/tutorials/worst-cases.md
  - Reference:
      - docs/reference/glossary.md
      - docs/reference/commands.md
      - docs/reference/verdicts.md
      - docs/reference/formats.md
      - docs/reference/output.md
      - docs/reference/algorithms.md
      - docs/reference/notions.md
      - docs/reference/certifying.md
      - docs/reference/logic.md
      - docs/reference/hunting.md
      - docs/reference/running.md
      - docs/reference/python.md
      - docs/reference/api.md
  - How it works:
      - docs/architecture.md
      - docs/how-it-works/proofs.md
      - docs/how-it-works/kernel.md
      - docs/how-it-works/worst-cases.md
      - docs/how-it-works/benchmarks.md
      - docs/how-it-works/adding-an-engine.md
      - CONTRIBUTING.md
  - The paper:
      - docs/paper/theorems.md
      - The reductions:
          - docs/paper/reductions/index.md
          - docs/paper/reductions/thm6.md
          - docs/paper/reductions/thm9.md
          - docs/paper/reductions/thm11.md
          - docs/paper/reductions/thm23.md
          - docs/paper/reductions/k-buyers.md
          - docs/paper/reductions/aef-units-revenue.md
          - docs/paper/reductions/aef-units-welfare.md
          - docs/paper/reductions/log-gap.md
      - docs/paper/errata.md
      - docs/paper/findings.md
      - docs/paper/gain-from-preselection.md
