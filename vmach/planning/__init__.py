"""From a job to its gear, tool and motion. Every refusal comes before any cutting."""
