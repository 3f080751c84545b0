"""Seeded commands that rebuild the weights in `ecglab/models`. See `docs/model-card.md`."""
