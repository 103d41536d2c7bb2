"""Files in, sea states out, and back. `read` goes through opening, recognition, conversion and merging."""
