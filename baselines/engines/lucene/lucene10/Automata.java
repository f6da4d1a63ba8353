package tregion;

import org.apache.lucene.index.Term;
import org.apache.lucene.search.*;
import org.apache.lucene.util.automaton.*;

/** The calls on automata that differ between Lucene's versions, as Lucene 10 spells them. */
final class Automata {
    /** Returns the query for the terms that a deterministic automaton accepts. */
    static Query accepting(Term term, Automaton automaton) {
        return new AutomatonQuery(term, automaton);
    }

    /** Compiles a deterministic automaton that accepts finitely many strings. */
    static CompiledAutomaton compiled(Automaton automaton) {
        return new CompiledAutomaton(automaton, true, false, false);
    }
}
