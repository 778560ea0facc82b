# `make docs` builds the manual into site/. It needs no network, and opens straight from the disk.
site_name: hotelrm
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
plugins: [offline, search]
extra:
  # Without a file of this name, the offline plugin would load one from the internet.
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - Start: index.md
  - Guides:
      - guides/first-week.md
      - guides/report.md
      - guides/controls.md
      - guides/prices.md
      - guides/levers.md
      - guides/groups.md
      - guides/competitors.md
      - guides/review.md
      - guides/backtest.md
      - guides/operations.md
      - guides/systems.md
      - guides/failed-night.md
      - guides/upgrading.md
  - Reference:
      - reference/glossary.md
      - reference/settings.md
      - reference/commands.md
      - reference/tables.md
      - reference/input.md
      - reference/other-files.md
      - reference/exports.md
      - reference/systems.md
      - reference/safety.md
      - reference/python.md
      - reference/solve.md
  - Method:
      - method/results.md
      - method/forecast.md
      - method/model.md
      - method/controls.md
      - method/pricing.md
      - method/examples.md
      - method/replay.md
      - method/performance.md
  - contributing.md
