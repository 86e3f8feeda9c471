"""How far a filled hole disturbs the outputs around it: the figures of docs/python.md."""

import numpy as np
from scipy import ndimage

import qibench
from qibench.images import sources


def main() -> None:
    planes = [sources.load(each).pixels[..., 1].astype(float) for each in sources.find(["kodak"])]
    for kernel in ("sp3", "sn3", "stable6"):
        errors: dict[int, list[np.ndarray]] = {1: [], 2: [], 4: [], 8: []}
        for plane in planes:
            rows, cols = np.indices(plane.shape)
            holed = np.where((rows % 64 // 5 == 6) & (cols % 64 // 5 == 6), np.nan, plane)
            moved = qibench.rotate(holed, 21, kernel, nan_policy="propagate")
            away = ndimage.distance_transform_cdt(~np.isnan(moved))
            error = moved - qibench.rotate(plane, 21, kernel)
            for distance, found in errors.items():
                found.append(error[away == distance])
        print(kernel, *(f"{d}: {np.concatenate(e).std():.2f}" for d, e in errors.items()))


if __name__ == "__main__":
    main()
