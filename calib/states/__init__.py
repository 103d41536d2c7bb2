"""The sea-state table: its columns and conventions, which rows may be used, and storms."""
