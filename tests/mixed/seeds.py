"""Which mixed models to draw: a quick sample, or many with MIXED_MODELS=2000 or MIXED_MODELS=2000:3000."""

import os


def seeds(sample):
    wanted = os.environ.get("MIXED_MODELS")
    return range(*map(int, wanted.split(":"))) if wanted else sample
