"""An exact search for markets of few items. It works in integers alone, so ties and huge values are safe."""
