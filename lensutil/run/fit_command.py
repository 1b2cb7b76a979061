"""`lensutil fit`."""

from argparse import Namespace

from lensutil.data import InputError
from lensutil.support import files


def run(args: Namespace) -> int:
    """Read, fit, report."""
    from lensutil.course import own_data
    from lensutil.fitting.api import fit

    if args.plot and args.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot needs a name that ends in .png, .pdf or .svg, not {args.plot}.")
    settings = {
        name: getattr(args, name)
        for name in ("delay_range", "constant_flux", "constant_flux_error")
    }
    settings = {name: value for name, value in settings.items() if value is not None}
    if args.total is None:
        settings = vars(own_data.example()) | settings
    else:
        total, ratios = (
            {name: getattr(args, prefix + name) for name in ("columns", "error", "magnitudes")}
            for prefix in ("", "ratios_")
        )
        settings["curve"], settings["ratios"] = own_data.read(
            args.total, args.ratios, total, ratios, args.date_order
        )
    result = fit(method=args.method, **settings)
    print(result.to_json() if args.json else result, flush=True)
    if args.plot:
        from lensutil.fitting import picture

        files.write(args.plot, picture.render(result, args.plot.suffix[1:].lower()))
    return 0
