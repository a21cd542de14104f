"""The Python front: a job in, a result out."""
