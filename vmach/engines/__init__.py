"""Material removal. An engine sees the blank, the tool and its poses, and nothing else."""
