version: "2"

run:
  build-tags: [mage, invariants]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - nolintlint
    - unconvert
    - usestdlibvars
  settings:
    # The layers of docs/architecture.md. Most rules list who may import a layer, so a new package starts at the bottom.
    depguard:
      rules:
        entry-points:
          files: ["!$test", "!**/pkg/main.go", "!**/tests/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/pkg/plugin, desc: &entry-points "nothing builds on an entry point"}
            - {pkg: github.com/ifocus/ifocus-datasource/pkg/db, desc: *entry-points}
        presentation:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**", "!**/internal/frames/**", "!**/internal/render/**", "!**/internal/label/**", "!**/internal/check/**", "!**/internal/catalog/**", "!**/internal/preview/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/internal/frames, desc: &presentation "only entry points and presentation show results"}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/render, desc: *presentation}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/check, desc: *presentation}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/catalog, desc: *presentation}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/preview, desc: *presentation}
        engine:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**", "!**/internal/frames/**", "!**/internal/render/**", "!**/internal/label/**", "!**/internal/check/**", "!**/internal/catalog/**", "!**/internal/preview/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/internal/engine, desc: "the engine calls back ends and operators, never the other way"}
        loading:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**", "!**/internal/load/**", "!**/internal/watch/**", "!**/internal/demo/**", "!**/internal/preview/**", "!**/internal/ingest/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/internal/ingest, desc: &loading "queries know nothing of files"}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/load, desc: *loading}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/watch, desc: *loading}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/demo, desc: *loading}
        clickhouse:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/internal/clickhouse, desc: "reach a back end through internal/access"}
        store:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**", "!**/internal/load/**", "!**/internal/watch/**", "!**/internal/demo/**", "!**/pkg/store/**", "!**/internal/engine/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/pkg/store, desc: "reach a back end through internal/access"}
        planning:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**", "!**/internal/engine/**", "!**/internal/exec/**", "!**/internal/clickhouse/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/internal/plan, desc: &planning "plans are made above the store and the language"}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/exec, desc: *planning}
        language:
          files: ["!$test", "!**/cmd/ifocus/**", "!**/pkg/plugin/**", "!**/pkg/db/**", "!**/pkg/main.go", "!**/tests/**", "!**/internal/frames/**", "!**/internal/render/**", "!**/internal/label/**", "!**/internal/check/**", "!**/internal/catalog/**", "!**/internal/preview/**", "!**/internal/engine/**", "!**/internal/plan/**", "!**/internal/query/**", "!**/internal/load/**"]
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/internal/query, desc: &language "operators and back ends get plans, not SQL"}
            - {pkg: github.com/ifocus/ifocus-datasource/internal/sql, desc: *language}
        expressions:
          files: ["!$test", "**/internal/sql/**", "**/internal/calendar/**", "**/internal/expr/**", "**/internal/vec/**"]
          list-mode: lax
          allow:
            - github.com/ifocus/ifocus-datasource/internal/table
            - github.com/ifocus/ifocus-datasource/internal/invariants
            - github.com/ifocus/ifocus-datasource/internal/confidence
            - github.com/ifocus/ifocus-datasource/internal/rank
            - github.com/ifocus/ifocus-datasource/internal/calendar
            - github.com/ifocus/ifocus-datasource/internal/expr
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/, desc: "expressions and their types sit below aggregates and back ends"}
        foundations:
          files: ["!$test", "**/internal/table/**", "**/internal/invariants/**", "**/internal/confidence/**", "**/internal/rank/**", "**/pkg/ifocus/**", "**/internal/ingest/**"]
          list-mode: lax
          allow:
            - github.com/ifocus/ifocus-datasource/internal/table
            - github.com/ifocus/ifocus-datasource/internal/invariants
            - github.com/ifocus/ifocus-datasource/internal/confidence
            - github.com/ifocus/ifocus-datasource/internal/rank
            - github.com/ifocus/ifocus-datasource/internal/ingest
          deny:
            - {pkg: github.com/ifocus/ifocus-datasource/, desc: "the loop, the readers of files and the shared types know nothing of queries"}
        grafana:
          files: ["!$test", "!**/pkg/plugin/**", "!**/pkg/main.go", "!**/internal/frames/**", "!**/tests/**", "!**/mage_package.go"]
          deny:
            - {pkg: github.com/grafana/, desc: "only the plugin knows Grafana"}
    errcheck:
      # A failed write to a terminal has nowhere to be reported.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    paths: [node_modules]

formatters:
  enable: [gofmt]
  exclusions:
    paths: [node_modules]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
