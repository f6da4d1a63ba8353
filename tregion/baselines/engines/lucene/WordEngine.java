package tregion;

import java.io.IOException;
import java.util.*;
import org.apache.lucene.analysis.*;
import org.apache.lucene.analysis.core.WhitespaceTokenizer;
import org.apache.lucene.analysis.ngram.EdgeNGramTokenFilter;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.search.*;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.automaton.*;

/**
 * Search as people type. Words and all their prefixes are indexed, for the name and for the text. The strictest wording
 * is tried first. A match scores WORTH less its cost, so Lucene itself adds up the penalty.
 */
public final class WordEngine extends Engine {
    private static final String[] FIELDS = {"name", "text"};
    private static final String PREFIXES = "-prefixes";
    private static final int EDIT = 17, WORTH = 64, LONGEST_WORD = 255; // EDIT is as in words.py.
    private static final FieldType WORDS = new FieldType();

    static {
        WORDS.setIndexOptions(IndexOptions.DOCS);
        WORDS.setOmitNorms(true);
    }

    private static final class Word {
        String text, suffix;
        int edits;
    }

    public WordEngine(double maxScore, double diameter) {
        super(maxScore, diameter);
    }

    @Override
    IndexWriterConfig configuration() {
        return new IndexWriterConfig(new Analyzer(Analyzer.PER_FIELD_REUSE_STRATEGY) {
            @Override
            protected TokenStreamComponents createComponents(String field) {
                Tokenizer words = new WhitespaceTokenizer(4 * LONGEST_WORD);
                if (!field.endsWith(PREFIXES)) return new TokenStreamComponents(words);
                return new TokenStreamComponents(words, new EdgeNGramTokenFilter(words, 1, LONGEST_WORD, false));
            }
        });
    }

    /** The key has the name's words, a tab, and the other words. */
    @Override
    void addKey(Document document, String key, double x, double y, double score) {
        String[] parts = key.split("\t", -1);
        for (int at = 0; at < FIELDS.length; at++) {
            document.add(new Field(FIELDS[at], parts[at], WORDS));
            document.add(new Field(FIELDS[at] + PREFIXES, parts[at], WORDS));
        }
    }

    @Override
    void search(String text, int tau, Answer answer) throws IOException {
        List<Word> words = read(text);
        Query[] wording = new Query[words.size()];
        Arrays.setAll(wording, at -> new TermQuery(new Term(FIELDS[0] + words.get(at).suffix, words.get(at).text)));
        searcher.search(words.isEmpty() ? new MatchAllDocsQuery() : all(wording), answer);
        answer.flawless = WORTH * words.size();
        int most = words.stream().mapToInt(word -> word.edits).max().orElse(-1);
        // A place that has not been found yet has a penalty of at least 1, or of so many edits.
        for (int edits = 0; edits <= most && answer.floor() <= 1 - Answer.PENALTY_STEP * Math.max(EDIT * edits, 1); edits++) {
            for (int at = 0; at < wording.length; at++) {
                if (words.get(at).edits >= edits) wording[at] = within(words.get(at), edits);
            }
            answer.restart();
            searcher.search(all(wording), answer);
        }
    }

    private static Query all(Query[] wording) {
        BooleanQuery.Builder all = new BooleanQuery.Builder();
        for (Query word : wording) all.add(word, BooleanClause.Occur.MUST);
        return all.build();
    }

    /** The terms within so many edits, in a set for each cost. */
    private Query within(Word word, int edits) throws IOException {
        Automaton near = edits == 0 ? null : new LevenshteinAutomata(word.text, true).toAutomaton(edits);
        CompiledAutomaton compiled = edits == 0 ? null : new CompiledAutomaton(near, true, false, Integer.MAX_VALUE, false);
        List<Query> costs = new ArrayList<>();
        for (int outside = 0; outside < FIELDS.length; outside++) {
            String field = FIELDS[outside] + word.suffix;
            costs.add(costing(new TermQuery(new Term(field, word.text)), outside));
            Terms terms = edits == 0 ? null : MultiTerms.getTerms(searcher.getIndexReader(), field);
            if (terms == null) continue;
            List<List<BytesRef>> byEdits = List.of(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
            String[] last = new String[byEdits.size()];
            TermsEnum matches = compiled.getTermsEnum(terms);
            for (BytesRef term; (term = matches.next()) != null; ) {
                String spelling = term.utf8ToString();
                int own = distance(word.text, spelling);
                boolean isCovered = false; // By a shorter prefix that costs no more.
                for (int fewer = 0; fewer <= own; fewer++) isCovered |= last[fewer] != null && spelling.startsWith(last[fewer]);
                if (isCovered) continue;
                if (!word.suffix.isEmpty()) last[own] = spelling;
                byEdits.get(own).add(BytesRef.deepCopyOf(term));
            }
            for (int own = 1; own <= edits; own++) {
                if (!byEdits.get(own).isEmpty()) costs.add(costing(new TermInSetQuery(field, byEdits.get(own)), own * EDIT + outside));
            }
        }
        return new DisjunctionMaxQuery(costs, 0);
    }

    private static Query costing(Query query, int cost) {
        return new BoostQuery(new ConstantScoreQuery(query), WORTH - cost);
    }

    /** Optimal string alignment. */
    private static int distance(String one, String other) {
        int[] a = one.codePoints().toArray(), b = other.codePoints().toArray();
        int[][] table = new int[a.length + 1][b.length + 1];
        for (int i = 0; i <= a.length; i++) {
            for (int j = 0; j <= b.length; j++) {
                int edits = i == 0 || j == 0 ? i + j
                        : Math.min(table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), Math.min(table[i - 1][j], table[i][j - 1]) + 1);
                boolean isSwap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                table[i][j] = isSwap ? Math.min(edits, table[i - 2][j - 2] + 1) : edits;
            }
        }
        return table[a.length][b.length];
    }

    /** From the form of `spelled` in batch.py. */
    private static List<Word> read(String text) {
        List<Word> words = new ArrayList<>();
        for (int start = 0, at = 0; at < text.length(); at++) {
            if (text.charAt(at) >= '0') continue;
            Word word = new Word();
            word.text = text.substring(start, at);
            word.edits = text.charAt(at) >> 1;
            word.suffix = (text.charAt(at) & 1) == 1 ? PREFIXES : "";
            words.add(word);
            start = at + 1;
        }
        return words;
    }
}
