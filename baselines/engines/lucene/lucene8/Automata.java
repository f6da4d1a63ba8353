package tregion;

import java.io.IOException;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.util.AttributeSource;
import org.apache.lucene.util.automaton.*;

/** The calls on automata that differ between Lucene's versions, as Lucene 8 spells them. */
final class Automata {
    /**
     * Returns the query for the terms that a deterministic automaton accepts. This version's AutomatonQuery determinises
     * the reverse of an infinite automaton to find a common suffix, which takes seconds for a repetitive text. Calling
     * the automaton finite skips that step, and the walk through the terms does not depend on it.
     */
    static Query accepting(Term term, Automaton automaton) {
        CompiledAutomaton compiled = compiled(automaton);
        return new MultiTermQuery(term.field()) {
            @Override
            protected TermsEnum getTermsEnum(Terms terms, AttributeSource unused) throws IOException {
                return compiled.getTermsEnum(terms);
            }

            @Override
            public String toString(String field) {
                return term + "~";
            }

            @Override
            public void visit(QueryVisitor visitor) {
                visitor.visitLeaf(this);
            }
        };
    }

    /** Compiles a deterministic automaton that accepts finitely many strings. */
    static CompiledAutomaton compiled(Automaton automaton) {
        return new CompiledAutomaton(automaton, true, false, Integer.MAX_VALUE, false);
    }
}
