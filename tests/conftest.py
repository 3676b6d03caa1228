import gc
import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("brief", settings.get_profile("seeded"), max_examples=8)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

# The matrices are small and tests run side by side, so BLAS threads would only fight. The test
# workers and the notebooks' kernels inherit this.
os.environ.setdefault("OMP_NUM_THREADS", "1")

gc.set_threshold(50_000)  # a full collection searches every library and every test
