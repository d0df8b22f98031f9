"""The entry point: it handles Ctrl-C even while the command is still being imported."""

import gc

from crowdhive.shadowing import refuse_shadows


def main() -> None:
    try:
        refuse_shadows()
    except ImportError as error:
        raise SystemExit(f"Error: {error}") from None
    try:
        from crowdhive.cli import commands

        commands.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()  # or Python would spend a second on collecting garbage as it exits


if __name__ == "__main__":
    main()
