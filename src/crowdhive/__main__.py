"""The entry point: it hears Ctrl-C even while the command is still being imported."""


def main() -> None:
    try:
        from crowdhive import cli

        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
