"""The command line: parameters, help and dispatch. Its public interface is the commands."""
