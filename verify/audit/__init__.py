"""The paper's results, each with the checks that test it. No check uses the result that it tests."""
