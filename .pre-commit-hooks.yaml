# Hooks for https://pre-commit.com. docs/guides/hooks.md shows how to use them.
# One lzwimg uses every core, so each hook runs serially.
- id: lzwimg-check
  name: TIFF and GIF files are compressed
  description: Fails if lzwimg compress would shrink a file, and prints that command.
  entry: lzwimg report --check
  language: rust
  files: (?i)\.(tiff?|gif)$
  require_serial: true
- id: lzwimg-verify
  name: TIFF and GIF files are valid
  description: Fails if a file is damaged, and says where.
  entry: lzwimg verify --quiet
  language: rust
  files: (?i)\.(tiff?|gif)$
  require_serial: true

# The same two, for an lzwimg that is installed.
- id: lzwimg-check-system
  name: TIFF and GIF files are compressed
  description: Fails if lzwimg compress would shrink a file, and prints that command.
  entry: lzwimg report --check
  language: system
  files: (?i)\.(tiff?|gif)$
  require_serial: true
- id: lzwimg-verify-system
  name: TIFF and GIF files are valid
  description: Fails if a file is damaged, and says where.
  entry: lzwimg verify --quiet
  language: system
  files: (?i)\.(tiff?|gif)$
  require_serial: true
