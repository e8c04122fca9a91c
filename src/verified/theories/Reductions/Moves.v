(** * Places and moves, automaton by automaton, for the reductions that rebuild automata *)

From Hycert Require Export Reductions.Regions.

Fixpoint mapi {A B} (f : nat -> A -> B) (items : list A) : list B :=
  match items with [] => [] | a :: rest => f O a :: mapi (fun i => f (S i)) rest end.

Lemma mapi_nth {A B} items : forall (f : nat -> A -> B) i, nth_error (mapi f items) i = option_map (f i) (nth_error items i).
Proof. induction items; intros f [|i]; simpl; auto. now rewrite IHitems. Qed.

Lemma mapi_length {A B} items : forall f : nat -> A -> B, length (mapi f items) = length items.
Proof. induction items; simpl; auto. Qed.

Lemma mapi_in {A B} (f : nat -> A -> B) items b : In b (mapi f items) <-> exists i a, nth_error items i = Some a /\ b = f i a.
Proof.
  split.
  - intros (i & E)%In_nth_error. rewrite mapi_nth in E. destruct (nth_error items i) eqn:F; [|easy]. injection E as <-. eauto.
  - intros (i & a & E & ->). apply (nth_error_In _ i). now rewrite mapi_nth, E.
Qed.

Lemma combine_in {A B} (d : B) (xs : list A) : forall ys a b, length ys = length xs ->
  In (a, b) (combine xs ys) <-> exists i, nth_error xs i = Some a /\ nth i ys d = b.
Proof.
  induction xs as [|x xs IH]; intros [|y ys] a b [=]; simpl; [split; [easy | now intros [[] []]]|]. rewrite IH by easy. split.
  - intros [[= -> ->]|(i & ?)]; [now exists O | now exists (S i)].
  - intros ([|i] & E & F); [left; simpl in E; congruence | eauto].
Qed.

Definition location_at (A : automaton) (i : nat) : location := nth i (locations A) nowhere.

Lemma occupied_in P l p : length l = length (automata P) ->
  In p (occupied P l) <-> exists a A, nth_error (automata P) a = Some A /\ p = location_at A (nth a l O).
Proof.
  intros Length. unfold occupied. rewrite in_map_iff. split.
  - intros ([A i] & <- & (a & ? & <-)%(combine_in O)); eauto.
  - intros (a & A & ? & ->). exists (A, nth a l O). split; [easy|]. apply (combine_in O); eauto.
Qed.

Lemma place_nth P l a A : is_place P l -> nth_error (automata P) a = Some A -> (nth a l O < length (locations A))%nat.
Proof. intros H. revert a. induction H; intros [|a]; simpl; try easy; [now intros [= <-] | auto]. Qed.

Lemma takes_nth P l m A t : is_move P l m -> takes P m A t <-> exists a, nth_error (automata P) a = Some A /\ nth a m None = Some t.
Proof. intros ?%move_length. now apply combine_in. Qed.

Lemma moving_nth (m : move) t : In (Some t) m <-> exists a, nth a m None = Some t.
Proof.
  split; [intros (a & _ & ?)%(In_nth _ _ None); eauto|]. intros (a & E). rewrite <- E.
  now destruct (nth_in_or_default a m None); [|congruence].
Qed.

Lemma after_length l m : length m = length l -> length (after l m) = length l.
Proof. unfold after. rewrite map_length, combine_length. lia. Qed.

Lemma after_nth l : forall m a, length m = length l -> nth a (after l m) O = match nth a m None with Some t => target t | None =>
  nth a l O end.
Proof. unfold after. induction l; intros [|o m] [|i] [=]; simpl; auto. Qed.

Lemma nth_nobody {A} (As : list A) a : nth a (map (fun _ => @None transition) As) None = None.
Proof. revert a. induction As; intros []; simpl; auto. Qed.

Lemma move_offers P l m a t : is_move P l m -> nth a m None = Some t ->
  exists A, nth_error (automata P) a = Some A /\ offers A (nth a l O) (label t) t.
Proof.
  intros [H|(k & _ & H)]; revert a; induction H as [| |] || induction H; intros [|a]; simpl; rewrite ?nth_nobody; try easy; auto;
    intros [= <-]; eexists; (split; [reflexivity|]); unfold offers in *; tauto.
Qed.

(** The same automata move in [m] and [m'], by transitions that correspond. *)
Definition corresponds (R : nat -> transition -> transition -> Prop) (m m' : move) : Prop :=
  forall a, match nth a m None, nth a m' None with Some t, Some t' => R a t t' | None, None => True | _, _ => False end.

Section Rebuilt.
  Variables (P Q : problem) (f : nat -> automaton -> automaton).
  Hypotheses (Automata : automata Q = mapi f (automata P)) (Labels : forall a A, labels (f a A) = labels A).

  Lemma rebuilt_move R l l' m : is_move P l m -> length l' = length (automata P) ->
    (forall a A k t, nth_error (automata P) a = Some A -> nth a m None = Some t -> offers A (nth a l O) k t ->
       exists t', offers (f a A) (nth a l' O) k t' /\ R a t t') ->
    exists m', is_move Q l' m' /\ corresponds R m m'.
  Proof.
    unfold is_move. rewrite Automata. clear Automata. intros [H|(k & Declared & H)] Length Image.
    - enough (exists m', alone (mapi f (automata P)) l' m' /\ corresponds R m m') as (m' & ? & ?) by eauto. clear Labels.
      revert f R l' Length Image. induction H as [A As i l t Offers|A As i l m _ IH]; intros f R [|i' l'] [=] Image; simpl.
      + destruct (Image O A _ t eq_refl eq_refl Offers) as (t' & ? & ?). eexists. split; [apply alone_moves; eassumption|].
        intros [|a]; simpl; now rewrite ?nth_nobody.
      + destruct (IH (fun a => f (S a)) (fun a => R (S a)) l') as (m' & ? & Same); [easy | intros a; apply (Image (S a))|].
        exists (None :: m'). split; [now constructor | intros [|a]; [easy | apply Same]].
    - enough (exists m', together k (mapi f (automata P)) l' m' /\ corresponds R m m') as (m' & ? & ?).
      { exists m'. split; [right; exists k|]; [split|]; try easy. apply in_flat_map in Declared as (A & (a & ?)%In_nth_error & ?).
        apply in_flat_map. exists (f a A). rewrite Labels, mapi_in. eauto. }
      clear Declared. revert f Labels R l' Length Image.
      induction H as [|A As i l t m ? Offers _ IH|A As i l m ? _ IH]; intros f Labels R [|i' l'] [=] Image; simpl.
      1: exists []; split; [constructor | now intros []].
      all: destruct (IH (fun a => f (S a)) (fun a => Labels (S a)) (fun a => R (S a)) l') as (m' & ? & Same);
        [easy | intros a; apply (Image (S a))|].
      + destruct (Image O A _ t eq_refl eq_refl Offers) as (t' & ? & ?). exists (Some t' :: m').
        split; [constructor; now rewrite ?Labels | intros [|a]; [easy | apply Same]].
      + exists (None :: m'). split; [constructor; now rewrite ?Labels | intros [|a]; [easy | apply Same]].
  Qed.

  (** What the new jump keeps, the old one did, if [new] renumbers the variables that are [kept]. *)
  Lemma rebuilt_keeps (new : nat -> nat) (kept : nat -> Prop) R l l' m m' w : is_move P l m -> is_move Q l' m' -> corresponds R m m' ->
    (forall w, In w (parameters Q) -> exists v, kept v /\ w = new v /\ In v (parameters P)) ->
    (forall a A w, In w (controls (f a A)) <-> exists v, kept v /\ w = new v /\ In v (controls A)) ->
    (forall a A t t' v, nth_error (automata P) a = Some A -> R a t t' -> kept v -> In v (controls A) -> In v (primed_in (reset t)) ->
       In (new v) (primed_in (reset t'))) ->
    keeps Q m' w -> exists v, kept v /\ w = new v /\ keeps P m v.
  Proof.
    intros Move Move' Same Params Controls Assigns. unfold keeps.
    intros [(v & ? & ? & ?)%Params|[(A' & t' & (a & E & Moves)%(takes_nth _ _ _ _ _ Move') & Controlled & Unassigned)|[Controlled Rests]]];
      [eauto 6|..].
    - rewrite Automata, mapi_nth in E. destruct (nth_error (automata P) a) as [A|] eqn:F; [|easy]. injection E as <-.
      apply Controls in Controlled as (v & ? & -> & ?). exists v. do 2 (split; [easy|]). right. left.
      specialize (Same a). rewrite Moves in Same. destruct (nth a m None) as [t|] eqn:G; [|easy].
      exists A, t. rewrite (takes_nth _ _ _ _ _ Move). repeat split; eauto.
    - rewrite Automata in Controlled. apply in_flat_map in Controlled as (A' & (a & A & ?%nth_error_In & ->)%mapi_in & Controlled).
      apply Controls in Controlled as (v & ? & -> & ?). exists v. do 2 (split; [easy|]). right. right. split; [apply in_flat_map; eauto|].
      intros B t (b & F & G)%(takes_nth _ _ _ _ _ Move) ?. specialize (Same b). rewrite G in Same.
      destruct (nth b m' None) as [t'|] eqn:G'; [|easy].
      apply (Rests (f b B) t'); [|apply Controls; eauto]. apply (takes_nth _ _ _ _ _ Move'). exists b. now rewrite Automata, mapi_nth, F.
  Qed.

  (** The case in which no variable changes its number, its controllers, or the transitions that assign it. *)
  Lemma rebuilt_keeps_same R l l' m m' v : is_move P l m -> is_move Q l' m' -> corresponds R m m' -> parameters Q = parameters P ->
    (forall a A, controls (f a A) = controls A) -> (forall a t t', R a t t' -> reset t' = reset t) -> keeps Q m' v -> keeps P m v.
  Proof.
    intros Move Move' Same Params Controls Resets Keeps.
    apply (rebuilt_keeps (fun v => v) (fun _ => True) _ _ _ _ _ _ Move Move' Same) in Keeps as (? & _ & -> & ?); [easy|..].
    - rewrite Params. eauto.
    - intros. rewrite Controls. split; [eauto | now intros (? & _ & -> & ?)].
    - now intros ? ? ? ? ? _ ->%Resets.
  Qed.

  Lemma rebuilt_occupied l l' : length l = length (automata P) -> length l' = length (automata P) ->
    (forall a A, nth_error (automata P) a = Some A -> location_at (f a A) (nth a l' O) = location_at A (nth a l O)) ->
    occupied Q l' = occupied P l.
  Proof.
    unfold occupied. rewrite Automata. clear. revert f l l'.
    induction (automata P) as [|A As IH]; intros f [|i l] [|i' l'] [=] [=] Same; [easy|].
    simpl. f_equal; [apply (Same O A eq_refl) | apply IH; auto; intros a; apply (Same (S a))].
  Qed.
End Rebuilt.

Definition with_automata (P : problem) (As : list automaton) : problem := {|
  dimension := dimension P; parameters := parameters P; automata := As;
  initial := initial P; forbidden := forbidden P; horizon := horizon P |}.

Definition rebuilt (A : automaton) (ps : list location) (ts : list transition) : automaton :=
  {| controls := controls A; labels := labels A; locations := ps; transitions := ts |}.

Definition rerouted (t : transition) (from to : nat) : transition :=
  {| source := from; target := to; label := label t; urgent := urgent t; guard := guard t; reset := reset t |}.
