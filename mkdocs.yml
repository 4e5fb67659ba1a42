# `make docs` builds this into out/manual/, which is read with no network and no server.
site_name: longarc
site_description: A semi-analytic orbit propagator for lifetime, disposal and debris
site_dir: out/manual
strict: true

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/cubesat.md
      - tutorials/earth-observation.md
      - tutorials/geo-graveyard.md
      - tutorials/navigation.md
      - tutorials/future-of-leo.md
      - tutorials/planner.md
  - How-to:
      - how-to/install.md
      - Forecasts:
          - how-to/forecasting.md
          - how-to/reading-files.md
          - how-to/lifetime.md
          - how-to/fitting.md
          - how-to/weather.md
          - how-to/many-objects.md
          - how-to/cluster.md
          - how-to/maps.md
      - Disposal:
          - how-to/disposal.md
          - how-to/drag-sail.md
          - how-to/eccentric.md
          - how-to/graveyard.md
          - how-to/navigation.md
      - Manoeuvres:
          - how-to/plans.md
          - how-to/hooks.md
          - how-to/keeping.md
          - how-to/apsides.md
          - how-to/node.md
          - how-to/phasing.md
          - how-to/constellation.md
          - how-to/tour.md
      - Debris:
          - how-to/collision-risk.md
          - how-to/breakups.md
          - how-to/evolution.md
      - Compliance:
          - how-to/assessment.md
          - how-to/report.md
          - how-to/own-rules.md
          - how-to/scenarios.md
  - Theory:
      - Propagation:
          - theory/mean.md
          - theory/unaveraged.md
          - theory/secular.md
          - theory/sensitivity.md
          - theory/related.md
      - Forces and drag:
          - theory/models.md
          - theory/atmospheres.md
          - theory/weather.md
          - theory/fitting.md
          - theory/lifetime.md
      - Planners:
          - theory/disposal.md
          - theory/navigation.md
          - theory/keeping.md
          - theory/node.md
          - theory/phasing.md
          - theory/tour.md
      - Debris:
          - theory/collisions.md
          - theory/breakups.md
          - theory/evolution.md
      - theory/validation.md
      - theory/speed.md
      - theory/bibliography.md
  - Reference:
      - Commands: reference/commands.md
      - Python: reference/python.md
      - Inputs and results:
          - reference/orbits.md
          - reference/results.md
          - reference/lifetime.md
          - reference/fitting.md
          - reference/many-objects.md
          - reference/maps.md
      - Files:
          - reference/input-formats.md
          - reference/output-formats.md
          - reference/weather.md
          - reference/scenarios.md
      - Plans and planners:
          - reference/plans.md
          - reference/hooks.md
          - reference/disposal.md
          - reference/planners.md
          - reference/tour.md
      - Debris:
          - reference/risk.md
          - reference/evolution.md
      - Compliance:
          - reference/rules.md
          - reference/assessment.md
          - reference/report.md
      - reference/compatibility.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/orbit
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey, accent: blue }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey, accent: blue }

extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

hooks: [scripts/manual/mkdocs_hooks.py]

plugins:
  - offline
  - search:
      separator: '[\s\-,:;!=\[\]()"`/]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: null
            extensions: [scripts/manual/docstrings.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

markdown_extensions:
  - attr_list
  - def_list
  - tables
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as on GitHub
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.escapeall
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences:
      custom_fences:
        - { name: output, class: output, format: !!python/name:pymdownx.superfences.fence_code_format "" }
