package tregion;

import java.io.IOException;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.util.automaton.*;

/** The text picks the documents, and the collector does the rest. */
public final class ExactEngine extends Engine {
    private static final int MOST_STATES = 1_000_000; // The default is too few for the longest texts.
    private final int indexedPrefixes;

    public ExactEngine(double maxScore, double diameter, int indexedPrefixes) {
        super(maxScore, diameter);
        this.indexedPrefixes = indexedPrefixes;
    }

    @Override
    IndexWriterConfig configuration() {
        return new IndexWriterConfig();
    }

    @Override
    void addKey(Document document, String key, double x, double y, double score) {
        document.add(new StringField("key", key, Field.Store.NO));
        for (int length = Math.min(indexedPrefixes, key.codePointCount(0, key.length())); length > 0; length--) {
            document.add(new StringField("prefixes", key.substring(0, key.offsetByCodePoints(0, length)), Field.Store.NO));
        }
    }

    @Override
    void search(String text, int tau, Answer answer) throws IOException {
        searcher.search(matching(text, tau), answer);
    }

    private Query matching(String text, int tau) {
        int length = text.codePointCount(0, text.length());
        if (length <= tau) return new MatchAllDocsQuery();
        if (tau > 0) return new AutomatonQuery(new Term("key", text), withAnyEnding(text, tau), MOST_STATES);
        return length <= indexedPrefixes ? new TermQuery(new Term("prefixes", text)) : new PrefixQuery(new Term("key", text));
    }

    /** Its accepting states are made to absorb every letter. Concatenating would need determinising, which is slow. */
    private static Automaton withAnyEnding(String text, int tau) {
        Automaton whole = new LevenshteinAutomata(text, false).toAutomaton(tau), prefix = new Automaton();
        for (int state = 0; state < whole.getNumStates(); state++) prefix.createState();
        int matched = prefix.createState();
        Transition step = new Transition();
        for (int state = 0; state < whole.getNumStates(); state++) {
            for (int left = whole.initTransition(state, step); left > 0; left--) {
                whole.getNextTransition(step);
                prefix.addTransition(state, whole.isAccept(step.dest) ? matched : step.dest, step.min, step.max);
            }
        }
        prefix.addTransition(matched, matched, 0, Character.MAX_CODE_POINT);
        prefix.setAccept(matched, true);
        prefix.finishState();
        return Operations.removeDeadStates(prefix);
    }
}
