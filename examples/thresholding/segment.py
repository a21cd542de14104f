"""Split an image into classes of grey levels, and write each pixel as its class's mean.

python examples/thresholding/segment.py photo.jpg segmented.png --thresholds 3
"""

import argparse
from pathlib import Path

import numpy as np
from criteria import LEVELS, by_entropy, by_mixture, class_means, uniformity

from islands.model.errors import bad_value

try:
    from PIL import Image, ImageOps
except ImportError:
    raise SystemExit("error: this example needs Pillow: pip install pillow") from None


def read_grey(path: Path) -> np.ndarray:
    """Levels from 0 to 255. A deeper image is stretched over them, where Pillow would clip it."""
    try:
        with Image.open(path) as stored:
            image = ImageOps.exif_transpose(stored)
        if not image.mode.startswith(("I", "F")):
            return np.asarray(image.convert("L"))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise bad_value("image", str(path), f"a readable image file ({error})") from None
    pixels = np.asarray(image, dtype=float)
    if not np.isfinite(pixels).all():
        raise bad_value("image", str(path), "a finite value in every pixel")
    return np.rint((LEVELS - 1) * (pixels - pixels.min()) / (np.ptp(pixels) or 1)).astype(np.uint8)


def check_output(output: Path, image: Path) -> None:
    if Image.registered_extensions().get(output.suffix.lower()) not in Image.SAVE:
        raise bad_value("output", str(output), "the ending of an image format, such as .png")
    if not output.parent.is_dir():
        raise bad_value("output", str(output), "a file in a folder that exists")
    if output.exists() and output.samefile(image):
        raise bad_value("output", str(output), "another file than the image")


def run(options: argparse.Namespace) -> None:
    grey, count = read_grey(options.image), options.thresholds
    check_output(options.output, options.image)
    histogram = np.bincount(grey.ravel(), minlength=LEVELS) / grey.size
    if not 0 < count < (present := np.count_nonzero(histogram)):
        expected = f"at least 1, and fewer than the image has grey levels ({present})"
        raise bad_value("--thresholds", count, expected)
    job = {"seed": options.seed} | ({} if options.budget is None else {"budget": options.budget})
    if options.method == "entropy":
        measure, (thresholds, score) = "Entropy", by_entropy(histogram, count, **job)
    else:
        fit = by_mixture(histogram, count, printed_rule=options.printed_rule, **job)
        measure, (thresholds, score) = "Error of the fit", fit
    shades = np.rint(class_means(histogram, thresholds)).astype(np.uint8)
    print("Thresholds:", *thresholds)
    print(f"{measure}: {score:.6f}\nUniformity: {uniformity(histogram, thresholds):.4f}")
    Image.fromarray(shades[grey]).save(options.output)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("image", type=Path, help="any format that Pillow reads; colour is turned to grey")
    add("output", type=Path, help="where to write the segmented image")
    add("--thresholds", type=int, default=2, help="one fewer than the classes (default: 2)")
    add("--method", choices=["entropy", "mixture"], default="entropy")
    add("--printed-rule", action="store_true", help="for a mixture: the paper's thresholds")
    add("--budget", type=int, help="evaluations (default: grows with the thresholds)")
    add("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    if options.printed_rule and options.method != "mixture":
        parser.error("--printed-rule needs --method mixture")
    try:
        run(options)
    except (ValueError, OSError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
