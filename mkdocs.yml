# `mkdocs build --strict` writes site/, which opens from a folder and needs no network.
site_name: labhx
theme:
  name: material
  font: false  # web fonts would come from the internet
  palette: { primary: blue grey }
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy]
plugins: [search, offline]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # the anchors that GitHub makes
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorials:
      - tutorials/spreadsheet.md
      - tutorials/sweep.md
      - tutorials/sizing.md
  - How-to:
      - Evaluate:
          - how-to/process.md
          - how-to/logs.md
          - how-to/real-rigs.md
          - how-to/balance.md
          - how-to/own-law.md
          - how-to/channels.md
          - how-to/coils.md
          - how-to/bypass.md
          - how-to/meters.md
          - how-to/archives.md
      - At the rig:
          - how-to/planning.md
          - how-to/calibrate.md
          - how-to/commissioning.md
          - how-to/virtual.md
          - how-to/rigs.md
          - how-to/dashboard.md
          - how-to/sweeps.md
      - Connect:
          - how-to/instruments/ni.md
          - how-to/instruments/scpi.md
          - how-to/instruments/modbus.md
          - how-to/instruments/line.md
          - how-to/instruments/outputs.md
      - Design:
          - how-to/library.md
          - how-to/design.md
          - how-to/module.md
          - how-to/compare.md
      - Extend and maintain:
          - how-to/add-method.md
          - how-to/add-surface.md
          - how-to/add-export.md
          - how-to/add-driver.md
          - how-to/contributing.md
          - how-to/upgrading.md
  - Reference:
      - Words:
          - reference/glossary.md
          - reference/units.md
      - Rules:
          - reference/campaign.md
          - reference/fluids.md
          - reference/surfaces.md
          - reference/sensors.md
          - reference/calibrations.md
      - Keys:
          - reference/campaign-keys.md
          - reference/surface-keys.md
          - reference/rig-keys.md
          - reference/driver-keys.md
          - reference/certificate-keys.md
          - reference/design-keys.md
      - Data:
          - reference/files.md
          - reference/formats.md
          - reference/times.md
          - reference/runs.md
      - Results:
          - reference/results.md
          - reference/quantities.md
          - reference/flags.md
          - reference/findings.md
          - reference/cards.md
      - Calling labhx:
          - reference/commands.md
          - reference/python.md
          - reference/published.md
  - Explanation:
      - explanation/uncertainty.md
      - explanation/methods.md
      - explanation/point-means.md
      - explanation/safety.md
      - explanation/planner.md
      - explanation/design-model.md
      - explanation/module-model.md
      - explanation/coverage.md
      - explanation/speed.md
      - explanation/endurance.md
